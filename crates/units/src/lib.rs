//! The identifiers and quantities that every other crate shares.

mod bandwidth;
mod constraint;
mod id;
mod name;

pub use bandwidth::Bandwidth;
pub use constraint::{AdminGroups, Affinities, Diversity, MetricKind, Priorities, Priority};
pub use id::{Label, LspId, SetupType, TunnelId};
pub use name::Name;
