//! The certificates and keys that a router's configuration names, as read from their files.
//!
//! A session takes what it needs when it connects, so reading them again disturbs none.

mod files;
mod tls;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use config::{Config, TlsFiles};
use rustls::{ClientConfig, ServerConfig};
use units::Name;

use self::files::Folder;
use crate::metrics::{Metrics, Share};
use crate::session::Md5Key;

/// Why a key or a certificate cannot be used. It names files, and never quotes one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct KeyError(Arc<str>);

impl KeyError {
    pub(crate) fn new(cause: impl ToString) -> Self {
        Self(cause.to_string().into())
    }
}

/// A handle to one router's keys. It works from any thread.
#[derive(Clone)]
pub struct Keyring(Arc<Inner>);

struct Inner {
    folder: Folder,
    metrics: Option<Metrics>,
    keys: Mutex<Arc<Keys>>,
    /// By file. Held while files are read, so that two loads take turns.
    expiry: Mutex<BTreeMap<Name, Share>>,
}

/// TLS profiles are by their name, and MD5 keys by that of their file.
#[derive(Default)]
struct Keys {
    clients: Shelf<TlsFiles, Dated<ClientConfig>>,
    servers: Shelf<TlsFiles, Dated<ServerConfig>>,
    md5: Shelf<Name, Md5Key>,
}

/// A TLS configuration, and when each of its files expires, in seconds since 1970.
type Dated<C> = (Arc<C>, Vec<(Name, u64)>);

/// What was made for each name, and from which source.
struct Shelf<S, T>(BTreeMap<Name, Result<(S, T), KeyError>>);

/// One with nothing on it, whose relative paths start at the working directory.
impl Default for Keyring {
    fn default() -> Self {
        Self::with(PathBuf::new(), None)
    }
}

impl Keyring {
    /// One with nothing on it yet, whose relative paths start at `folder`.
    pub fn new(folder: impl Into<PathBuf>, metrics: &Metrics) -> Self {
        Self::with(folder.into(), Some(metrics.clone()))
    }

    fn with(folder: PathBuf, metrics: Option<Metrics>) -> Self {
        let (keys, expiry) = Default::default();
        Self(Arc::new(Inner { folder: Folder(folder), metrics, keys, expiry }))
    }

    /// Reads the files that `config` needs and that are not read yet, and says which failed.
    pub fn load(&self, config: &Config) -> Vec<KeyError> {
        self.read(config, false)
    }

    /// Reads them all again. Where that fails, what was read before stays in use.
    pub fn reload(&self, config: &Config) -> Vec<KeyError> {
        self.read(config, true)
    }

    fn read(&self, config: &Config, again: bool) -> Vec<KeyError> {
        let Inner { folder, metrics, keys, expiry } = &*self.0;
        let mut expiry = lock(expiry);
        let (old, security) = (self.keys(), &config.security);
        let peers = || config.pcc.iter().flat_map(|pcc| pcc.peers.values());
        let etcd = config.pce.iter().filter_map(|pce| pce.election.tls_profile.as_ref());
        let allowed = config.pce.iter().flat_map(|pce| pce.allowed.values());

        let mut round = Round { again, errors: Vec::new() };
        let new = Keys {
            clients: round.restock(
                &old.clients,
                peers().filter_map(|peer| peer.tls.profile.as_ref()).chain(etcd),
                |name| security.client_files(name).map_err(KeyError::new),
                |files| tls::client(folder, files),
            ),
            servers: round.restock(
                &old.servers,
                config.pce.iter().filter_map(|pce| pce.tls.profile.as_ref()),
                |name| security.server_files(name).map_err(KeyError::new),
                |files| tls::server(folder, files),
            ),
            md5: round.restock(
                &old.md5,
                (peers().map(|peer| &peer.credentials).chain(allowed))
                    .filter_map(|credentials| credentials.md5_key_file.as_ref()),
                |file| Ok(file.clone()),
                |file| folder.md5_key(file),
            ),
        };
        metrics.iter().for_each(|metrics| new.measure(metrics, &mut expiry));
        *lock(keys) = Arc::new(new);
        round.errors
    }

    fn keys(&self) -> Arc<Keys> {
        lock(&self.0.keys).clone()
    }

    pub(crate) fn client(&self, profile: &Name) -> Result<Arc<ClientConfig>, KeyError> {
        Ok(self.keys().clients.get(profile)?.0.clone())
    }

    pub(crate) fn server(&self, profile: &Name) -> Result<Arc<ServerConfig>, KeyError> {
        Ok(self.keys().servers.get(profile)?.0.clone())
    }

    pub(crate) fn md5(&self, file: &Name) -> Result<Md5Key, KeyError> {
        self.keys().md5.get(file).cloned()
    }
}

impl Keys {
    fn measure(&self, metrics: &Metrics, series: &mut BTreeMap<Name, Share>) {
        let clients = self.clients.values().flat_map(|(_, dates)| dates);
        let servers = self.servers.values().flat_map(|(_, dates)| dates);
        let dates: BTreeMap<_, _> = clients.chain(servers).cloned().collect();
        series.retain(|file, _| dates.contains_key(file));
        for (file, date) in dates {
            let gauge = metrics.with("file", &file).gauge(
                "pcepd_certificate_expiry_timestamp_seconds",
                "When the first certificate of the file to expire does so; 0 once it is unused.",
            );
            series.entry(file).or_insert_with(|| Share::new(gauge)).set(date as f64);
        }
    }
}

impl<S, T> Default for Shelf<S, T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<S, T> Shelf<S, T> {
    fn get(&self, name: &Name) -> Result<&T, KeyError> {
        match self.0.get(name) {
            Some(entry) => entry.as_ref().map(|(_, made)| made).map_err(Clone::clone),
            None => Err(KeyError::new(format!("{name:?} has not been read"))),
        }
    }

    fn values(&self) -> impl Iterator<Item = &T> {
        self.0.values().flatten().map(|(_, made)| made)
    }
}

/// One pass over the files.
struct Round {
    /// Whether to read what has been read before.
    again: bool,
    errors: Vec<KeyError>,
}

impl Round {
    /// A fault in `resolve` is the configuration's, which has warned of it, so it is only kept.
    fn restock<'a, S: PartialEq, T: Clone>(
        &mut self,
        old: &Shelf<S, T>,
        names: impl Iterator<Item = &'a Name>,
        resolve: impl Fn(&Name) -> Result<S, KeyError>,
        make: impl Fn(&S) -> Result<T, KeyError>,
    ) -> Shelf<S, T> {
        let mut stock = |name: &Name| {
            let source = resolve(name)?;
            let before = old.0.get(name).and_then(|entry| entry.as_ref().ok());
            let before = before.filter(|(was, _)| *was == source).map(|(_, made)| made.clone());
            let made = match before {
                Some(before) if !self.again => before,
                Some(before) => make(&source).unwrap_or_else(|error| {
                    self.errors.push(KeyError::new(format!("{error}; the old one stays in use")));
                    before
                }),
                None => make(&source).inspect_err(|error| self.errors.push(error.clone()))?,
            };
            Ok((source, made))
        };
        let names: BTreeSet<_> = names.collect();
        Shelf(names.into_iter().map(|name| (name.clone(), stock(name))).collect())
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
