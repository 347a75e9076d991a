//! The actors of the head-end, the PCE and the network.
//!
//! Each actor's decisions are in a plain state machine, and its handlers only deliver events and
//! carry out actions. All time comes from tokio's clock, and nothing is global.

mod alarm;
pub mod election;
mod explicit;
pub mod keyring;
pub mod metrics;
pub mod network;
pub mod pcc;
pub mod pce;
pub mod roster;
pub mod session;
pub mod store;
pub mod ted;
mod turns;
pub mod workers;
