//! `show router te-database`.

use actors::ted::{SourceStatus, Status};

use super::page::Columns;
use super::value::{Seconds, truth};
use super::{Page, View};

impl View for Status {
    fn draw(&self, page: &mut Page) {
        page.title("Traffic Engineering Database");
        page.columns(Columns { left_label: 20, right: 40, right_label: 20 });
        page.pair(("Nodes", self.nodes), ("Links", self.links));
        page.field("Stale", truth(self.stale));
        page.section("Sources");
        page.records(&self.sources, draw_source);
    }
}

fn draw_source(source: &SourceStatus, page: &mut Page) {
    page.field("Source", source.source);
    let state = format!("{:?}", source.state);
    page.pair(("State", state), ("Time In State", Seconds(source.state_seconds)));
    page.pair(("Nodes", source.nodes), ("Links", source.links));
    page.pair(("Stale", truth(source.stale)), ("Omissions", source.omitted));
    page.optional("Last Error", source.last_error.as_ref());
    source.omissions.iter().for_each(|omission| page.field("Omitted", omission));
}
