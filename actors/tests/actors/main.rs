//! The real actors on a paused clock, judged by what they put on the wire.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod head_end;
mod pce;
mod security;
mod session;
mod simulation;
mod store;
mod support;
mod ted;
