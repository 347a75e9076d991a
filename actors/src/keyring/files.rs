//! Reads certificates and keys. No error quotes a file, since any of them may hold a key.

use std::ffi::OsStr;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer, PrivateKeyDer};
use units::Name;
use x509_cert::Certificate;
use x509_cert::der::Decode;

use super::KeyError;
use crate::session::Md5Key;

/// Enough for the revocation list of a large authority.
const LARGEST_FILE: u64 = 16 << 20;

/// Where relative paths start.
pub(super) struct Folder(pub(super) PathBuf);

impl Folder {
    /// The certificates of a file, and when the first of them to expire does so.
    pub(super) fn certificates(
        &self,
        file: &Name,
    ) -> Result<(Vec<CertificateDer<'static>>, u64), KeyError> {
        let all: Vec<CertificateDer<'_>> = self.sections(file, "certificate")?;
        let expiry = all.iter().try_fold(u64::MAX, |first, der| {
            let parsed = Certificate::from_der(der)
                .map_err(|_| self.fault(file, "a certificate in it is not valid X.509"))?;
            Ok(first.min(parsed.tbs_certificate.validity.not_after.to_unix_duration().as_secs()))
        })?;
        Ok((all, expiry))
    }

    pub(super) fn private_key(&self, file: &Name) -> Result<PrivateKeyDer<'static>, KeyError> {
        Ok(self.sections(file, "unencrypted private key")?.swap_remove(0))
    }

    pub(super) fn revocations(
        &self,
        file: &Name,
    ) -> Result<Vec<CertificateRevocationListDer<'static>>, KeyError> {
        self.sections(file, "revocation list")
    }

    /// The whole file is the key, but for the end of its line.
    pub(super) fn md5_key(&self, file: &Name) -> Result<Md5Key, KeyError> {
        let bytes = self.read(file)?;
        let line = bytes.strip_suffix(b"\r\n").or(bytes.strip_suffix(b"\n")).unwrap_or(&bytes);
        Md5Key::new(line).ok_or_else(|| {
            self.fault(file, format_args!("an MD5 key has 1 to {} bytes", Md5Key::LONGEST))
        })
    }

    /// At least one.
    fn sections<T: PemObject>(&self, file: &Name, what: &str) -> Result<Vec<T>, KeyError> {
        match T::pem_slice_iter(&self.read(file)?).collect::<Result<Vec<_>, _>>() {
            Ok(all) if all.is_empty() => Err(self.fault(file, format!("it has no {what} in PEM"))),
            Ok(all) => Ok(all),
            Err(_) => Err(self.fault(file, "its PEM is damaged")),
        }
    }

    fn read(&self, file: &Name) -> Result<Vec<u8>, KeyError> {
        let read = |path| {
            // Opening a pipe could wait for ever.
            if !fs::metadata(&path)?.is_file() {
                return Err(io::Error::other("it is not a regular file"));
            }
            let mut bytes = Vec::new();
            match File::open(&path)?.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 {
                ..=LARGEST_FILE => Ok(bytes),
                _ => Err(io::Error::other(format!("it is over {} MiB", LARGEST_FILE >> 20))),
            }
        };
        read(self.path(file)).map_err(|error| self.fault(file, error))
    }

    fn path(&self, file: &Name) -> PathBuf {
        self.0.join(OsStr::from_bytes(file.as_bytes()))
    }

    pub(super) fn fault(&self, file: &Name, cause: impl Display) -> KeyError {
        let path = Name::from(self.path(file).as_os_str().as_bytes());
        KeyError::new(format!("cannot use {path}: {cause}"))
    }
}
