//! The shared key of a cluster, and the TLS 1.3 that it gives.
//!
//! Every process derives the same Ed25519 key pair from the secret. Both ends of a link present
//! its public half as a raw public key (RFC 7250), and accept no other. The traffic keys come
//! from the handshake, so the secret does not open recorded traffic.

use std::fmt;
use std::num::NonZeroU32;
use std::sync::Arc;

use ring::pbkdf2;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{AlwaysResolvesClientRawPublicKeys, Resumption};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{
    CertificateDer, PrivatePkcs8KeyDer, ServerName, SubjectPublicKeyInfoDer, UnixTime,
};
use rustls::server::AlwaysResolvesServerRawPublicKeys;
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::sign::CertifiedKey;
use rustls::{
    CertificateError, ClientConfig, ClientConnection, DigitallySignedStruct, DistinguishedName,
    ServerConfig, ServerConnection, SignatureScheme,
};

use crate::base::error::{Error, ErrorKind, Result};

/// Whoever reaches a port sees the public key, and can try secrets against it at leisure.
const SHORTEST_SECRET: usize = 16;
/// Slows that guessing down, and takes some tens of milliseconds.
const ROUNDS: NonZeroU32 = NonZeroU32::new(100_000).unwrap();
const SALT: &[u8] = b"pathcomb cluster key 1";
/// What stands before the 32 bytes of an Ed25519 private key in PKCS #8 (RFC 8410).
const PKCS8_HEAD: &[u8] = b"\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20";

type TlsResult<T> = std::result::Result<T, rustls::Error>;

#[derive(Clone)]
pub(crate) struct Key {
    client: Arc<ClientConfig>,
    server: Arc<ServerConfig>,
}

impl Key {
    pub(crate) fn new(secret: &[u8]) -> Result<Self> {
        if secret.len() < SHORTEST_SECRET {
            let message = format!(
                "a cluster's key needs at least {SHORTEST_SECRET} bytes, and this one has {}; \
                 `openssl rand -hex 32` makes a good one",
                secret.len()
            );
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let mut seed = [0; 32];
        pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA256, ROUNDS, SALT, secret, &mut seed);
        Self::from_seed(&seed)
            .map_err(|cause| Error::new(ErrorKind::Cluster, format!("cannot set up TLS: {cause}")))
    }

    fn from_seed(seed: &[u8; 32]) -> TlsResult<Self> {
        #[allow(deprecated, reason = "the provider with post-quantum keys needs a large C build")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let private = PrivatePkcs8KeyDer::from([PKCS8_HEAD, seed].concat());
        let signer = provider.key_provider.load_private_key(private.into())?;
        let public = signer.public_key().ok_or(rustls::InconsistentKeys::Unknown)?.into_owned();
        let own = Arc::new(CertifiedKey::new(vec![public.to_vec().into()], signer));
        let algorithms = provider.signature_verification_algorithms;
        let verifier = Arc::new(SameKey { public, algorithms });

        let versions = &[&rustls::version::TLS13];
        let mut client = ClientConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(versions)?
            .dangerous()
            .with_custom_certificate_verifier(verifier.clone())
            .with_client_cert_resolver(Arc::new(AlwaysResolvesClientRawPublicKeys::new(
                own.clone(),
            )));
        (client.resumption, client.enable_sni) = (Resumption::disabled(), false);
        let mut server = ServerConfig::builder_with_provider(provider)
            .with_protocol_versions(versions)?
            .with_client_cert_verifier(verifier)
            .with_cert_resolver(Arc::new(AlwaysResolvesServerRawPublicKeys::new(own)));
        server.send_tls13_tickets = 0;
        Ok(Self { client: Arc::new(client), server: Arc::new(server) })
    }

    /// A session for the end of a link that called, or for the one that listened.
    pub(super) fn session(&self, is_caller: bool) -> TlsResult<rustls::Connection> {
        if !is_caller {
            return Ok(ServerConnection::new(self.server.clone())?.into());
        }
        let unused_name = ServerName::from(std::net::Ipv4Addr::UNSPECIFIED);
        Ok(ClientConnection::new(self.client.clone(), unused_name)?.into())
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key").finish_non_exhaustive()
    }
}

/// Accepts a peer that shows this public key and signs the handshake with it.
#[derive(Debug)]
struct SameKey {
    public: SubjectPublicKeyInfoDer<'static>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl SameKey {
    fn check(&self, shown: &CertificateDer<'_>) -> TlsResult<()> {
        let refusal = CertificateError::ApplicationVerificationFailure;
        if **shown == *self.public { Ok(()) } else { Err(refusal.into()) }
    }
}

/// The methods that the verifiers of both ends have alike.
macro_rules! verify_signatures {
    () => {
        fn verify_tls12_signature(
            &self,
            _: &[u8],
            _: &CertificateDer<'_>,
            _: &DigitallySignedStruct,
        ) -> TlsResult<HandshakeSignatureValid> {
            Err(rustls::PeerIncompatible::Tls12NotOffered.into())
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            _: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> TlsResult<HandshakeSignatureValid> {
            verify_tls13_signature_with_raw_key(message, &self.public, signature, &self.algorithms)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            vec![SignatureScheme::ED25519]
        }

        fn requires_raw_public_keys(&self) -> bool {
            true
        }
    };
}

impl ServerCertVerifier for SameKey {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> TlsResult<ServerCertVerified> {
        self.check(shown).map(|()| ServerCertVerified::assertion())
    }

    verify_signatures!();
}

impl ClientCertVerifier for SameKey {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        shown: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: UnixTime,
    ) -> TlsResult<ClientCertVerified> {
        self.check(shown).map(|()| ClientCertVerified::assertion())
    }

    verify_signatures!();
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a handshake in memory. Returns the first error, and whether the listener met it.
    fn handshake(caller: &Key, listener: &Key) -> Option<(rustls::Error, bool)> {
        let mut ends = [caller.session(true).unwrap(), listener.session(false).unwrap()];
        for turn in 0..6 {
            let mut bytes = Vec::new();
            while ends[turn % 2].write_tls(&mut bytes).unwrap() > 0 {}
            let (mut bytes, to) = (&bytes[..], &mut ends[1 - turn % 2]);
            while !bytes.is_empty() {
                to.read_tls(&mut bytes).unwrap();
                if let Err(error) = to.process_new_packets() {
                    return Some((error, turn % 2 == 0));
                }
            }
        }
        assert!(ends.iter().all(|end| !end.is_handshaking()));
        None
    }

    #[test]
    fn the_listener_checks_the_caller_too() {
        let [right, wrong] = [[1; 32], [2; 32]].map(|seed| Key::from_seed(&seed).unwrap());
        assert_eq!(handshake(&right, &right), None);
        let refusal = rustls::Error::from(CertificateError::ApplicationVerificationFailure);
        assert_eq!(handshake(&wrong, &right), Some((refusal.clone(), false)));

        // A caller that knows the public key accepts the listener, but has no key to show,
        let mut caller = right.clone();
        let others = wrong.client.client_auth_cert_resolver.clone();
        Arc::make_mut(&mut caller.client).client_auth_cert_resolver = others.clone();
        assert_eq!(handshake(&caller, &right), Some((refusal, true)));

        // or shows the right one and cannot sign with it.
        let keys = [&right.client.client_auth_cert_resolver, &others];
        let [shown, signing] = keys.map(|keys| keys.resolve(&[], &[]).unwrap());
        let mixed = Arc::new(CertifiedKey::new(shown.cert.clone(), signing.key.clone()));
        Arc::make_mut(&mut caller.client).client_auth_cert_resolver =
            Arc::new(AlwaysResolvesClientRawPublicKeys::new(mixed));
        assert_eq!(handshake(&caller, &right), Some((CertificateError::BadSignature.into(), true)));
    }
}
