//! Traffic engineering, with no I/O and no clock.
//!
//! A [`Topology`] says what the network has, and [`Bookings`] what is taken. [`cspf`] finds a
//! [`Path`] that meets some [`Constraints`]. [`sr_path`] and [`hop_to_label`] give segment lists,
//! and [`follow_segments`] and [`follow_hops`] turn explicit routes back into links. [`place`]
//! computes a group of diverse or bidirectional paths together, and [`optimise`] plans moves that
//! lower the peak utilisation. A topology comes from a file, or from routers' [`Adverts`].

mod adverts;
mod bookings;
mod constraints;
mod cspf;
mod file;
mod group;
mod hops;
mod no_path;
mod optimise;
mod path;
mod search;
mod segments;
mod topology;

pub use adverts::{
    Adverts, Dialect, HalfLink, LinkTraits, Omission, PrefixSid, RouterAdvert, Srgb,
};
pub use bookings::{Bookings, Reservation};
pub use constraints::{Bounds, Constraints, Exclusions};
pub use cspf::cspf;
pub use file::{Demand, FileError, Problem};
pub use group::{Group, Member, Placement, Role, Symmetry, place};
pub use hops::{Hop, HopError, HopFault, HopName, follow_hops};
pub use no_path::NoPath;
pub use optimise::{Lsp, Move, Plan, optimise};
pub use path::{Path, Totals};
pub use segments::{
    Segment, SegmentRef, Sids, SrPath, adjacency_segments, compress, follow_segments, hop_to_label,
    sr_path,
};
pub use topology::{Builder, Changes, Conflict, Link, LinkId, Node, NodeId, Position, Topology};
