//! Writes RESP values.

/// The most bytes of an error's text.
const ERROR_BYTES: usize = 1024;

/// Replies that have not been sent yet.
#[derive(Debug, Default)]
pub(super) struct Reply {
    pub(super) bytes: Vec<u8>,
    /// Whether the client has asked for version 3 of the protocol.
    pub(super) is_resp3: bool,
}

impl Reply {
    fn line(&mut self, mark: u8, text: &str) -> &mut Self {
        self.bytes.push(mark);
        self.bytes.extend_from_slice(text.as_bytes());
        self.bytes.extend_from_slice(b"\r\n");
        self
    }

    pub(super) fn status(&mut self, text: &'static str) -> &mut Self {
        self.line(b'+', text)
    }

    /// An error is one line. It may quote the client, so control characters are blanked.
    pub(super) fn error(&mut self, text: &str) -> &mut Self {
        let text = &text[..text.floor_char_boundary(ERROR_BYTES)];
        self.line(b'-', &text.replace(char::is_control, " "))
    }

    pub(super) fn integer(&mut self, value: impl itoa::Integer) -> &mut Self {
        self.line(b':', itoa::Buffer::new().format(value))
    }

    pub(super) fn string(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.line(b'$', itoa::Buffer::new().format(text.as_ref().len()));
        self.bytes.extend_from_slice(text.as_ref());
        self.bytes.extend_from_slice(b"\r\n");
        self
    }

    pub(super) fn strings<T: AsRef<[u8]>>(
        &mut self,
        texts: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    ) -> &mut Self {
        let texts = texts.into_iter();
        self.array(texts.len());
        texts.fold(self, Self::string)
    }

    pub(super) fn null(&mut self) -> &mut Self {
        if self.is_resp3 { self.line(b'_', "") } else { self.line(b'$', "-1") }
    }

    /// The next `length` values are its elements.
    pub(super) fn array(&mut self, length: usize) -> &mut Self {
        self.line(b'*', itoa::Buffer::new().format(length))
    }

    /// The next `2 * length` values are its keys and values.
    pub(super) fn map(&mut self, length: usize) -> &mut Self {
        if self.is_resp3 {
            self.line(b'%', itoa::Buffer::new().format(length))
        } else {
            self.array(2 * length)
        }
    }
}
