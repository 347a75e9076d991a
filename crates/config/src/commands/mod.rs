//! Every configuration command, described once, with a file for each context.
//!
//! Parsing, printing, `info`, `?`, completion and the reference in `docs/configuration.md` all
//! come from here. To add a setting, add its field to the model and its entry to its context:
//!
//! ```text
//! setting("keepalive", seconds(1..=255), field!(Speaker.keepalive))
//!     .help("The longest silence before a Keepalive is sent"),
//! ```
//!
//! Then take its keyword off that context's `ignoring` list, and bring the reference up to date
//! with `UPDATE_DOCS=1 cargo test -p config reference`. The vocabulary is in `tree/describe.rs`.

mod admission;
mod auto_bandwidth;
mod election;
mod lsp;
mod lsp_path;
mod lsp_settings;
mod mpls;
pub(crate) mod names;
mod no_effect;
mod pcc;
mod pce;
mod pcep;
mod policy;
mod router;
mod security;
mod te_database;
mod template;

use std::sync::LazyLock;

use crate::tree::{Node, Step};

/// What each file here needs.
mod prelude {
    pub(super) use super::names;
    pub(super) use crate::model::*;
    pub(super) use crate::tree::Qualifier;
    pub(super) use crate::tree::argument::*;
    pub(super) use crate::tree::check::Report;
    pub(super) use crate::tree::describe::*;
    pub(super) use crate::tree::field::{Computed, field, whole};
}
use prelude::*;

pub(crate) static ROOT: LazyLock<Node> = LazyLock::new(|| {
    let configure = commands([
        security::system(),
        router::router(),
        // MD-CLI has these two outside the router.
        group("routing-options", commands([router::if_attribute()])).shared().hidden(),
        policy::policy_options().hidden(),
    ]);
    let configure = group("configure", configure).md("config").shared().help("The configuration");
    let root = commands([configure]).ignoring_blocks("bof debug li persistent-indices");
    group("", root).into_node()
});

/// The first step of every path.
pub(crate) fn configure() -> Step {
    Step { node: &ROOT.children()[0], key: None }
}
