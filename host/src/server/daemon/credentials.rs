//! The bearer token that callers need, and the server's own certificate.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use http::HeaderMap;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::Options;
use crate::model::text::Source;
use crate::model::units::KIB;

pub(super) struct Credentials {
    /// Digests are compared, so that not even the token's length shows in the time it takes.
    token: Option<[u8; 32]>,
    pub tls: Option<TlsAcceptor>,
}

impl Credentials {
    pub fn read(options: &Options) -> Result<Self> {
        if options.token_file.is_some() && std::env::var_os("GATEHOST_TOKEN").is_some() {
            tracing::warn!("GATEHOST_TOKEN is ignored, since there is --token-file");
        }
        let token = match &options.token_file {
            // Its error would quote the line, and so the token.
            Some(file) => {
                Some(Source::read(file, 16 * KIB).map_err(|error| anyhow::anyhow!("{error}"))?.text)
            }
            None => {
                std::env::var_os("GATEHOST_TOKEN").map(|token| token.to_string_lossy().into_owned())
            }
        };
        let token = token.as_deref().map(str::trim);
        let is_usable =
            |token: &str| !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic());
        ensure!(
            token.is_none_or(is_usable),
            "the bearer token must be one word of visible ASCII characters"
        );
        ensure!(
            token.is_none() || !options.no_auth,
            "there is a bearer token, and --no-auth; keep one"
        );
        let tls = options.tls.as_ref().map(|(chain, key)| acceptor(chain, key)).transpose()?;
        Ok(Self { token: token.map(|token| Sha256::digest(token).into()), tls })
    }

    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }

    pub fn admits(&self, headers: &HeaderMap) -> bool {
        let Some(token) = &self.token else { return true };
        let given = headers
            .get(http::header::AUTHORIZATION)
            .and_then(|value| value.to_str().ok()?.split_once(' '));
        given.is_some_and(|(scheme, given)| {
            scheme.eq_ignore_ascii_case("bearer")
                && bool::from(Sha256::digest(given.trim())[..].ct_eq(token))
        })
    }
}

fn acceptor(chain: &Path, key: &Path) -> Result<TlsAcceptor> {
    let certificates = CertificateDer::pem_file_iter(chain).and_then(Iterator::collect);
    let certificates: Vec<_> = certificates
        .with_context(|| format!("cannot read certificates from {}", chain.display()))?;
    let secret = PrivateKeyDer::from_pem_file(key)
        .with_context(|| format!("cannot read a private key from {}", key.display()))?;
    #[expect(deprecated, reason = "ring has no post-quantum key exchange, but builds in seconds")]
    let provider = Arc::new(tokio_rustls::rustls::crypto::ring::default_provider());
    let versions =
        ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    let config = versions.with_no_client_auth().with_single_cert(certificates, secret);
    Ok(TlsAcceptor::from(Arc::new(
        config.with_context(|| format!("cannot use {} with {}", chain.display(), key.display()))?,
    )))
}
