//! The program's commands and flags.

use std::net::SocketAddr;
use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser};

use crate::router::DataplaneKind;

/// A PCEP head-end (PCC) for Linux, with the stateful PCE to match.
#[derive(Parser)]
#[command(name = "pcepd", version)]
pub(crate) enum Command {
    /// Start a head-end, two PCEs and a simulated network, with no set-up.
    Lab(Lab),
    /// Run the service: a PCC, a PCE or both, as the configuration says.
    Run(Run),
    /// Run many head-ends in one process, to load a PCE.
    Fleet(crate::fleet::Options),
    /// Run one command line against the service; with none, read a pipe or open a prompt.
    Cli(Cli),
    /// Short for: cli "show ...".
    #[command(mut_arg("words", |words| words.required(true)))]
    Show(Cli),
    /// Print a configuration or a topology in canonical form, without starting anything.
    Check(Check),
    /// Print the PCEP messages in raw bytes, hex text or a capture.
    Decode {
        /// The file, or - for standard input.
        file: PathBuf,
    },
    /// Print the script that completes these commands and flags in a shell.
    Completions {
        /// The shell.
        shell: clap_complete::Shell,
    },
    /// Write the manual pages, one for the program and one for each command.
    #[command(hide = true)]
    Manual {
        /// The folder to put them in.
        folder: PathBuf,
    },
}

#[derive(Args)]
pub(crate) struct Lab {
    /// The network, in node-link JSON, in place of the built-in one.
    #[arg(long, value_name = "FILE")]
    pub(crate) topology: Option<PathBuf>,
    /// How many LSPs the head-end starts with.
    #[arg(long, value_name = "N", default_value_t = 6)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    pub(crate) lsps: u16,
    #[command(flatten)]
    pub(crate) doors: Doors,
}

#[derive(Args)]
pub(crate) struct Run {
    /// The configuration: classic, flat or MD-CLI.
    pub(crate) config: PathBuf,
    /// The network, in node-link JSON.
    #[arg(long, value_name = "FILE")]
    pub(crate) topology: Option<PathBuf>,
    /// Where paths are set up.
    #[arg(long, value_enum, default_value = "sim")]
    pub(crate) dataplane: DataplaneKind,
    /// Where to keep IDs, paths and initiated LSPs across restarts.
    #[arg(long, value_name = "DIR")]
    pub(crate) state_dir: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) doors: Doors,
}

/// Where a service can be reached.
#[derive(Args, Clone)]
pub(crate) struct Doors {
    /// Where to serve HTTP. Port 0 takes a free port.
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:9189")]
    pub(crate) listen: SocketAddr,
    /// The control socket [default: pcepd.sock in $XDG_RUNTIME_DIR, else in /tmp/pcepd-UID].
    #[arg(long, value_name = "PATH")]
    pub(crate) socket: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Cli {
    /// An SR OS command line, as one argument or word by word.
    #[arg(value_name = "COMMAND")]
    pub(crate) words: Vec<String>,
    /// Print JSON in place of text.
    #[arg(long)]
    pub(crate) json: bool,
    /// The service's control socket [default: your own service's, else /run/pcepd/pcepd.sock].
    #[arg(long, value_name = "PATH")]
    pub(crate) socket: Option<PathBuf>,
}

#[derive(Args)]
#[command(group(ArgGroup::new("files").required(true).multiple(true)))]
pub(crate) struct Check {
    /// The configuration: classic, flat or MD-CLI.
    #[arg(group = "files")]
    pub(crate) config: Option<PathBuf>,
    /// The network, in node-link JSON.
    #[arg(long, value_name = "FILE", group = "files")]
    pub(crate) topology: Option<PathBuf>,
}
