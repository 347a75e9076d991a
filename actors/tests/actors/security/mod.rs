//! Who gets a session, and how much a peer can make us hold.

mod limits;
mod rig;
mod routes;
mod tls;
