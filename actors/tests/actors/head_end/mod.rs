//! The head-end, against PCEs that each test speaks for.

mod auto_bandwidth;
pub(crate) mod bench;
mod fallback;
mod groups;
mod initiated;
mod mbb;
mod network;
mod redundancy;
mod requests;
mod restart;
pub(crate) mod script;
mod secondary;
mod sr_te;
mod storms;
mod updates;
