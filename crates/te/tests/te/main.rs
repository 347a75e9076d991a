//! The crate, through its public interface.
#![allow(clippy::unwrap_used)]

mod cspf;
mod file;
mod groups;
mod merge;
mod network;
mod optimise;
mod reno;
mod segments;
