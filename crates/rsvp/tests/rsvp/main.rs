//! Routers joined in memory, on a clock that jumps.

mod admission;
mod foreign;
mod net;
mod protection;
mod random;
mod signalling;
