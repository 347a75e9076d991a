//! The PCE, before head-ends that the tests speak for, and before real ones.

mod bandwidth;
mod bench;
mod control;
mod database;
mod groups;
mod head_ends;
mod initiated;
mod optimise;
mod requests;
mod sessions;
mod shared_groups;
mod simulation;
