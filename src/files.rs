//! Reads the configuration and the topology, and says in which file and where a fault is.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use config::Config;
use te::Topology;
use units::Name;

/// The files that a command was given.
#[derive(Clone, Default)]
pub(crate) struct Files {
    pub(crate) config: Option<PathBuf>,
    pub(crate) topology: Option<PathBuf>,
    pub(crate) state_dir: Option<PathBuf>,
}

/// What was in the [`Files`].
pub(crate) struct Contents {
    pub(crate) config: Option<Config>,
    pub(crate) topology: Option<Topology>,
    pub(crate) warnings: Vec<String>,
}

impl Files {
    /// The configuration's folder.
    pub(crate) fn folder(&self) -> PathBuf {
        self.config.as_deref().and_then(Path::parent).map(Path::to_owned).unwrap_or_default()
    }

    /// Reads them all. An error has a line for each fault in any of them.
    pub(crate) fn read(&self) -> Result<Contents> {
        let mut warnings = Vec::new();
        let config = self.config.as_deref().map(|path| read_config(path, &mut warnings));
        let topology = self.topology.as_deref().map(|path| read_topology(path, &mut warnings));
        let (config, topology) = match (config.transpose(), topology.transpose()) {
            (Err(first), Err(second)) => return Err(anyhow!("{first:#}\n{second:#}")),
            (config, topology) => (config?, topology?),
        };
        if let (Some(config), Some(topology)) = (&config, &topology) {
            warnings.extend(missing_head_end(config, topology));
        }
        Ok(Contents { config, topology, warnings })
    }
}

/// A path as it is safe to print.
pub(crate) fn printable(path: &Path) -> Name {
    path.as_os_str().as_encoded_bytes().into()
}

/// The text of a file, in whatever encoding it was saved.
pub(crate) fn read_text(path: &Path, warnings: &mut Vec<String>) -> Result<String> {
    let bytes = read_bytes(path).with_context(|| format!("cannot read {}", printable(path)))?;
    let decoded = config::decode(&bytes).map_err(|error| anyhow!(located(path, error)))?;
    warnings.extend(decoded.warning.map(|warning| located(path, warning)));
    Ok(match decoded.text {
        // Most files are their own text, and a large one is not worth a copy.
        Cow::Borrowed(text) if text.len() == bytes.len() => String::from_utf8(bytes)?,
        text => text.into_owned(),
    })
}

/// At most one byte more than a file may have.
fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let (file, most) = (File::open(path)?, config::LARGEST_FILE as u64 + 1);
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(most) as usize);
    file.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_config(path: &Path, warnings: &mut Vec<String>) -> Result<Config> {
    let text = read_text(path, warnings)?;
    let parsed = config::parse(&text).map_err(|errors| anyhow!(located(path, errors)))?;
    warnings.extend(parsed.warnings.iter().map(|warning| located(path, warning)));
    Ok(parsed.config)
}

fn read_topology(path: &Path, warnings: &mut Vec<String>) -> Result<Topology> {
    let text = read_text(path, warnings)?;
    Topology::from_json(&text).map_err(|problems| anyhow!(located(path, problems)))
}

/// Puts the file's name before each line of `findings`.
fn located(path: &Path, findings: impl Display) -> String {
    let (file, findings) = (printable(path), findings.to_string());
    findings.lines().map(|line| format!("{file}: {line}")).collect::<Vec<_>>().join("\n")
}

fn missing_head_end(config: &Config, topology: &Topology) -> Option<String> {
    config.mpls.as_ref()?;
    let addresses =
        [config.system_address.map(IpAddr::V4), config.system_address_ipv6.map(IpAddr::V6)];
    let mut addresses = addresses.into_iter().flatten().peekable();
    let first = *addresses.peek()?;
    addresses.all(|address| topology.node_by_address(address).is_none()).then(|| {
        format!("no node of the topology has the system address {first}, so no LSP can come up")
    })
}
