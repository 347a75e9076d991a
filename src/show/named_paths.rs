//! `show router mpls path`.

use config::Config;
use serde::Serialize;
use units::Name;

use super::page::row;
use super::route::ExplicitHop;
use super::value::{State, joined, or};
use super::{Page, View};

#[derive(Serialize)]
pub(crate) struct NamedPaths {
    paths: Vec<NamedPath>,
}

#[derive(Serialize)]
struct NamedPath {
    name: Name,
    admin_state: State,
    hops: Vec<ExplicitHop>,
}

impl NamedPaths {
    /// The one with this name, or all.
    pub(crate) fn new(config: &Config, wanted: Option<&Name>) -> Self {
        let paths = config.mpls.iter().flat_map(|mpls| &mpls.paths);
        let paths = paths.filter(|(name, _)| wanted.is_none_or(|wanted| wanted == *name));
        let paths = paths.map(|(name, path)| NamedPath {
            name: name.clone(),
            admin_state: State::up_if(!path.shutdown),
            hops: path.hops.values().map(Into::into).collect(),
        });
        Self { paths: paths.collect() }
    }
}

impl View for NamedPaths {
    fn draw(&self, page: &mut Page) {
        page.title("MPLS Path");
        let rows = self.paths.iter().map(|path| {
            row![path.name, path.admin_state, or(joined(&path.hops, " -> "), "no hops")]
        });
        page.table([("Path Name", 33), ("Adm", 5), ("Hops", 0)], rows);
        page.line(format_args!("Total Paths : {}", self.paths.len()));
    }
}
