//! TLS on a client's link.

use std::io;
use std::sync::Arc;
use std::time::Instant;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use super::Server;
use super::session::Link;
use crate::base::error::{Error, ErrorKind, Result};

impl Server<'_> {
    /// Makes [`serve`](Self::serve) speak TLS and nothing else. Both arguments are PEM text: the
    /// server's certificate followed by any that it rests on, and its private key.
    ///
    /// # Errors
    /// If either is malformed, or the key is not that of the certificate.
    pub fn tls(mut self, certificates: &[u8], key: &[u8]) -> Result<Self> {
        let unusable = |message: String| Error::new(ErrorKind::Usage, message);
        let chain = CertificateDer::pem_slice_iter(certificates).collect::<Result<Vec<_>, _>>();
        let chain = chain.ok().filter(|chain| !chain.is_empty());
        let chain =
            chain.ok_or_else(|| unusable("the TLS certificate is not one in PEM form".into()))?;
        // The reader's own message could quote a line of the key.
        let key = PrivateKeyDer::from_pem_slice(key).map_err(|_| {
            unusable("the TLS key is not an unencrypted private key in PEM form".into())
        })?;
        #[allow(deprecated, reason = "the provider with post-quantum keys needs a large C build")]
        let provider = rustls::crypto::ring::default_provider();
        let config = ServerConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
            .map_err(|cause| {
                unusable(format!("the TLS certificate and key cannot be used: {cause}"))
            })?;
        self.tls = Some(Arc::new(config));
        Ok(self)
    }
}

/// Shakes hands by `deadline`, and then lets `converse` use the link.
pub(super) fn secure<L: Link>(
    config: &Arc<ServerConfig>,
    mut link: L,
    deadline: Option<Instant>,
    converse: impl FnOnce(&mut dyn Link) -> Result<()>,
) -> Result<()> {
    let mut connection = ServerConnection::new(config.clone()).map_err(io::Error::other)?;
    link.set_deadline(deadline);
    connection.complete_io(&mut link)?;
    let mut stream = StreamOwned::new(connection, link);
    converse(&mut stream)?;
    stream.conn.send_close_notify();
    Ok(io::Write::flush(&mut stream)?)
}

impl<L: Link> Link for StreamOwned<ServerConnection, L> {
    fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.sock.set_deadline(deadline);
    }
}
