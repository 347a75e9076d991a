//! The language, through the crate's public interface.

mod encodings;
mod errors;
mod forms;
mod operations;
mod prompt;
mod security;

use config::Config;

const RENO: &str = include_str!("../../../../examples/reno.cfg");
const SAVED: &str = include_str!("files/saved-classic.cfg");

#[track_caller]
fn load(text: &str) -> Config {
    config::parse(text).unwrap_or_else(|errors| panic!("{errors}")).config
}
