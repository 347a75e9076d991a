//! Turns the files of a TLS profile into a configuration for rustls.
//!
//! No session is resumed, so each is checked against the authorities of the moment.

use std::sync::Arc;

use config::TlsFiles;
use rustls::client::{Resumption, WebPkiServerVerifier};
use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::CertificateRevocationListDer;
use rustls::server::{NoServerSessionStorage, WebPkiClientVerifier};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ClientConfig, RootCertStore, ServerConfig};
use units::Name;

use super::files::Folder;
use super::{Dated, KeyError};

pub(super) fn client(folder: &Folder, files: &TlsFiles) -> Result<Dated<ClientConfig>, KeyError> {
    let Parts { provider, identity, roots, revocations, dates } = Parts::read(folder, files)?;
    let verifier = WebPkiServerVerifier::builder_with_provider(roots.into(), provider.clone())
        .with_crls(revocations)
        // An authority need not have a revocation list just because another has one.
        .allow_unknown_revocation_status()
        .build()
        .map_err(KeyError::new)?;
    let builder = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(KeyError::new)?
        .with_webpki_verifier(verifier);
    let mut config = match identity {
        Some(identity) => builder.with_client_cert_resolver(identity),
        None => builder.with_no_client_auth(),
    };
    config.resumption = Resumption::disabled();
    Ok((config.into(), dates))
}

pub(super) fn server(folder: &Folder, files: &TlsFiles) -> Result<Dated<ServerConfig>, KeyError> {
    let Parts { provider, identity, roots, revocations, dates } = Parts::read(folder, files)?;
    let verifier = match roots.is_empty() {
        true => WebPkiClientVerifier::no_client_auth(),
        false => WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone())
            .with_crls(revocations)
            .allow_unknown_revocation_status()
            .build()
            .map_err(KeyError::new)?,
    };
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(KeyError::new)?
        .with_client_cert_verifier(verifier)
        .with_cert_resolver(identity.ok_or_else(|| KeyError::new("a server needs a certificate"))?);
    config.session_storage = Arc::new(NoServerSessionStorage {});
    config.send_tls13_tickets = 0;
    Ok((config.into(), dates))
}

/// What was in the files.
struct Parts {
    provider: Arc<CryptoProvider>,
    identity: Option<Arc<SingleCertAndKey>>,
    roots: RootCertStore,
    revocations: Vec<CertificateRevocationListDer<'static>>,
    dates: Vec<(Name, u64)>,
}

impl Parts {
    fn read(folder: &Folder, files: &TlsFiles) -> Result<Self, KeyError> {
        #[expect(deprecated, reason = "it has no post-quantum key exchange, but needs no cmake")]
        let provider = Arc::new(ring::default_provider());
        let mut dates = Vec::new();
        let mut certificates = |file: &Name| {
            let (all, expiry) = folder.certificates(file)?;
            dates.push((file.clone(), expiry));
            Ok::<_, KeyError>(all)
        };
        let mut identity = None;
        if let Some((cert, key)) = &files.identity {
            let (chain, secret) = (certificates(cert)?, folder.private_key(key)?);
            let pair = CertifiedKey::from_der(chain, secret, &provider)
                .map_err(|error| folder.fault(key, format!("as the key of {cert}: {error}")))?;
            identity = Some(Arc::new(pair.into()));
        }
        let mut roots = RootCertStore::empty();
        for file in &files.authorities {
            for authority in certificates(file)? {
                roots.add(authority).map_err(|error| folder.fault(file, error))?;
            }
        }
        let lists = files.revocations.iter().map(|file| folder.revocations(file));
        let revocations = lists.collect::<Result<Vec<_>, _>>()?.concat();
        Ok(Self { provider, identity, roots, revocations, dates })
    }
}
