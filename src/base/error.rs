//! The one error type, and how it shows its place.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Grammar text, combinators or Cypher that make no valid query.
    Query,
    /// Graph data that is malformed or ambiguous.
    Graph,
    /// A source or target that the graph lacks.
    UnknownVertex,
    /// Options that are wrong or do not fit together.
    Usage,
    /// Input past one of the fixed limits.
    Limit,
    /// The budget's time ran out.
    Timeout,
    /// The budget's memory ran out.
    Memory,
    /// The work was cancelled.
    Cancelled,
    /// Reading or writing failed.
    Io,
    /// An [`Input`](crate::Input), such as a database, could not answer.
    Input,
    /// Another process of a cluster is missing, failed or disagrees.
    Cluster,
}

impl ErrorKind {
    /// Whether a [`Budget`](crate::Budget) stopped the work, which may succeed with a larger one.
    pub fn is_budget(self) -> bool {
        matches!(self, Self::Timeout | Self::Memory | Self::Cancelled)
    }
}

/// Why a call failed, and where.
///
/// It displays as one line, `FILE:LINE:COLUMN: cause`. [`report`](Self::report) also shows
/// the text at that place.
///
/// ```
/// let error = pathcomb::Grammar::parse("S -> (a").unwrap_err();
/// assert_eq!(error.kind(), pathcomb::ErrorKind::Query);
/// assert_eq!(error.to_string(), "line 1, column 6: this `(` is never closed");
/// ```
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    file: Option<String>,
    line: Option<u64>,
    column: Option<u64>,
    excerpt: Option<Excerpt>,
    source: Option<Box<dyn std::error::Error + Send + Sync>>,
}

struct Excerpt {
    line: String,
    marked: Range<usize>,
}

/// How many bytes of a long line are shown on either side of the marked place.
const EXCERPT_MARGIN: usize = 100;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            file: None,
            line: None,
            column: None,
            excerpt: None,
            source: None,
        }))
    }

    /// Wraps the failure of your own [`Input`](crate::Input), which ends the query.
    pub fn input(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        let cause = cause.into();
        Self::new(ErrorKind::Input, cause.to_string()).caused_by(cause)
    }

    pub(crate) fn caused_by(
        mut self,
        cause: impl Into<Box<dyn std::error::Error + Send + Sync>>,
    ) -> Self {
        self.0.source = Some(cause.into());
        self
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, file: impl Into<String>) -> Self {
        self.0.file.get_or_insert_with(|| file.into());
        self
    }

    /// Sets the line, counted from 1.
    pub(crate) fn on_line(mut self, line: u64) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Sets the column, counted in characters from 1.
    pub(crate) fn in_column(mut self, column: u64) -> Self {
        self.0.column = Some(column);
        self
    }

    /// Points at a line of the user's program.
    pub(crate) fn at_caller(self, caller: &std::panic::Location<'_>) -> Self {
        self.in_file(caller.file()).on_line(caller.line().into()).in_column(caller.column().into())
    }

    /// Points at the bytes `span` of `text`.
    pub(crate) fn marking(mut self, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind(['\n', '\r']).map_or(0, |at| at + 1);
        let line_end = text[start..].find(['\n', '\r']).map_or(text.len(), |at| start + at);
        let end =
            text.floor_char_boundary(span.end.clamp(start, line_end.min(start + EXCERPT_MARGIN)));
        let shown_start =
            text.floor_char_boundary(start.saturating_sub(EXCERPT_MARGIN).max(line_start));
        let shown_end = text.floor_char_boundary(line_end.min(end + EXCERPT_MARGIN));
        self.0.excerpt = Some(Excerpt {
            line: text[shown_start..shown_end].to_owned(),
            marked: start - shown_start..end - shown_start,
        });
        let before = &text[..start];
        let breaks = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        self.on_line(breaks as u64 + 1)
            .in_column(text[line_start..start].chars().count() as u64 + 1)
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file at fault, if there is one.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The column at fault, counted in characters from 1.
    pub fn column(&self) -> Option<u64> {
        self.0.column
    }

    /// The error for a person to read: `error: ...`, then the line at fault with its place marked.
    pub fn report(&self) -> String {
        let title = format!("error: {self}");
        let (Some(excerpt), Some(line)) = (&self.0.excerpt, self.0.line) else {
            return title;
        };
        let snippet = Snippet::source(&excerpt.line)
            .line_start(line as usize)
            .annotation(AnnotationKind::Primary.span(excerpt.marked.clone()));
        let marked = Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]);
        format!("{title}\n{marked}")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.line(), self.column()) {
            (Some(file), Some(line), Some(column)) => write!(f, "{file}:{line}:{column}: ")?,
            (Some(file), Some(line), None) => write!(f, "{file}:{line}: ")?,
            (Some(file), None, _) => write!(f, "{file}: ")?,
            (None, Some(line), Some(column)) => write!(f, "line {line}, column {column}: ")?,
            (None, Some(line), None) => write!(f, "line {line}: ")?,
            (None, None, _) => {}
        }
        f.write_str(self.message())
    }
}

// `fn main() -> Result<()>` prints this form, so it is the readable one.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {}", self.kind(), self.report())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|cause| cause as _)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        // One of our own errors may have travelled through a `Read` or `Write`.
        match error.downcast::<Error>() {
            Ok(ours) => ours,
            Err(error) => Self::new(ErrorKind::Io, error.to_string()).caused_by(error),
        }
    }
}

/// Something in a query that is legal but probably a mistake, such as a label the graph lacks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning(pub(crate) String);

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
