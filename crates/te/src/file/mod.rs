//! Topology files, in NetworkX's node-link JSON.

mod derive;
mod read;
mod value;
mod write;

use std::fmt;

use crate::{NodeId, Topology};
use read::Demands;

/// Traffic between two nodes, from a file's `graph.demands`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Demand {
    /// Where it enters.
    pub from: NodeId,
    /// Where it leaves.
    pub to: NodeId,
    /// How much, in whatever unit the file uses.
    pub volume: f64,
}

/// One thing that is wrong with a file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {cause}")]
#[non_exhaustive]
pub struct Problem {
    /// A line and column, or a key such as `edges[3].igp_metric`.
    pub place: String,
    /// What is wrong there.
    pub cause: String,
}

/// All that is wrong with a file. It displays one problem a line, and counts those past 100.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct FileError {
    /// At least one.
    pub problems: Vec<Problem>,
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 100;
        let mut lines: Vec<_> = self.problems.iter().take(SHOWN).map(Problem::to_string).collect();
        if self.problems.len() > SHOWN {
            lines.push(format!("and {} more problems", self.problems.len() - SHOWN));
        }
        f.write_str(&lines.join("\n"))
    }
}

impl Topology {
    /// The largest file that [`from_json`](Self::from_json) takes.
    pub(crate) const MAX_FILE_BYTES: usize = 128 << 20;

    /// Reads a topology file.
    pub fn from_json(text: &str) -> Result<Self, FileError> {
        read::read(text, Demands::Skip).map(|(topology, _)| topology)
    }

    /// Reads a topology file and its traffic matrix, which is empty if it has none.
    pub fn from_json_with_demands(text: &str) -> Result<(Self, Vec<Demand>), FileError> {
        read::read(text, Demands::Read)
    }

    /// The canonical file for this topology, with every derived value spelled out and without
    /// what is withdrawn.
    pub fn to_json(&self) -> String {
        write::write(self)
    }
}
