//! `configure system security`, as far as PCEP over TLS needs it. Keys stay in their files.

use std::collections::BTreeMap;

use units::Name;

use crate::syntax::Quoted;

/// The authorities, certificates and TLS profiles.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Security {
    /// The certificate authorities.
    pub ca_profiles: BTreeMap<Name, CaProfile>,
    /// Our own certificates.
    pub cert_profiles: BTreeMap<Name, CertProfile>,
    /// Sets of authorities, each by the name of its `ca-profile`.
    pub trust_anchor_profiles: BTreeMap<Name, BTreeMap<Name, ()>>,
    /// What a PCC may use.
    pub client_profiles: BTreeMap<Name, TlsProfile>,
    /// What a PCE may use.
    pub server_profiles: BTreeMap<Name, TlsProfile>,
}

/// A certificate authority.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CaProfile {
    /// Whether it is administratively down.
    pub shutdown: bool,
    /// The file of its certificate.
    pub cert_file: Option<Name>,
    /// The file of its revocation list.
    pub crl_file: Option<Name>,
}

impl Default for CaProfile {
    fn default() -> Self {
        Self { shutdown: true, cert_file: None, crl_file: None }
    }
}

/// Certificates of our own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CertProfile {
    /// Whether it is administratively down.
    pub shutdown: bool,
    /// The first that has both its files is used.
    pub entries: BTreeMap<u8, CertEntry>,
}

impl Default for CertProfile {
    fn default() -> Self {
        Self { shutdown: true, entries: BTreeMap::new() }
    }
}

/// A certificate and its private key.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CertEntry {
    /// The file of the certificate, and of any chain after it.
    pub cert: Option<Name>,
    /// The file of the key.
    pub key: Option<Name>,
}

/// Who we are in a TLS handshake, and whom we trust.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TlsProfile {
    /// Whether it is administratively down.
    pub shutdown: bool,
    /// Our certificate. A server needs one.
    pub cert_profile: Option<Name>,
    /// Who may sign the peer's. A client needs them, and a server with none asks for no certificate.
    pub trust_anchor_profile: Option<Name>,
}

impl Default for TlsProfile {
    fn default() -> Self {
        Self { shutdown: true, cert_profile: None, trust_anchor_profile: None }
    }
}

/// The files that a TLS profile comes down to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TlsFiles {
    /// Our certificate, then its key.
    pub identity: Option<(Name, Name)>,
    /// The certificates of the authorities.
    pub authorities: Vec<Name>,
    /// Their revocation lists.
    pub revocations: Vec<Name>,
}

/// Why a TLS profile cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind} {} {fault}", Quoted(name))]
pub struct Unusable {
    kind: &'static str,
    name: Name,
    fault: &'static str,
}

/// The name of a profile, with the keyword of its kind.
#[derive(Clone, Copy)]
struct Reference<'a>(&'static str, &'a Name);

impl Reference<'_> {
    fn unusable(self, fault: &'static str) -> Unusable {
        Unusable { kind: self.0, name: self.1.clone(), fault }
    }

    fn up_in<P>(self, all: &BTreeMap<Name, P>, is_down: fn(&P) -> bool) -> Result<&P, Unusable> {
        match all.get(self.1) {
            None => Err(self.unusable("does not exist")),
            Some(profile) if is_down(profile) => Err(self.unusable("is shut down")),
            Some(profile) => Ok(profile),
        }
    }
}

impl Security {
    /// The files of the `client-tls-profile` called `name`.
    pub fn client_files(&self, name: &Name) -> Result<TlsFiles, Unusable> {
        let profile = Reference("client-tls-profile", name);
        let files = self.files(profile.up_in(&self.client_profiles, |it| it.shutdown)?)?;
        if files.authorities.is_empty() {
            return Err(profile.unusable("has no trust-anchor-profile"));
        }
        Ok(files)
    }

    /// The files of the `server-tls-profile` called `name`.
    pub fn server_files(&self, name: &Name) -> Result<TlsFiles, Unusable> {
        let profile = Reference("server-tls-profile", name);
        let files = self.files(profile.up_in(&self.server_profiles, |it| it.shutdown)?)?;
        if files.identity.is_none() {
            return Err(profile.unusable("has no cert-profile"));
        }
        Ok(files)
    }

    fn files(&self, profile: &TlsProfile) -> Result<TlsFiles, Unusable> {
        let identity = profile.cert_profile.as_ref().map(|name| self.identity(name)).transpose()?;
        let trust = profile.trust_anchor_profile.as_ref().map(|name| self.trust(name));
        Ok(TlsFiles { identity, ..trust.transpose()?.unwrap_or_default() })
    }

    fn identity(&self, name: &Name) -> Result<(Name, Name), Unusable> {
        let profile = Reference("cert-profile", name);
        let mut entries = profile.up_in(&self.cert_profiles, |it| it.shutdown)?.entries.values();
        let complete = entries.find_map(|entry| entry.cert.clone().zip(entry.key.clone()));
        complete.ok_or_else(|| profile.unusable("has no entry with a cert and a key"))
    }

    /// An authority that is shut down is no longer trusted, and the others still are.
    fn trust(&self, name: &Name) -> Result<TlsFiles, Unusable> {
        let profile = Reference("trust-anchor-profile", name);
        let (mut files, mut fault) = (TlsFiles::default(), profile.unusable("has no trust-anchor"));
        for anchor in profile.up_in(&self.trust_anchor_profiles, |_| false)?.keys() {
            let anchor = Reference("ca-profile", anchor);
            match anchor.up_in(&self.ca_profiles, |it| it.shutdown) {
                Ok(CaProfile { cert_file: Some(cert_file), crl_file, .. }) => {
                    files.authorities.push(cert_file.clone());
                    files.revocations.extend(crl_file.clone());
                }
                Ok(_) => fault = anchor.unusable("has no cert-file"),
                Err(unusable) => fault = unusable,
            }
        }
        if files.authorities.is_empty() { Err(fault) } else { Ok(files) }
    }
}
