//! What the PCE would do: `optimise` and `what-if`.

use actors::pce::{self, Answer};
use serde::Serialize;

use super::page::{Columns, row};
use super::pce_network::percent;
use super::value::{joined, or};
use super::{Page, View};

const COLUMNS: Columns = Columns { left_label: 18, right: 40, right_label: 18 };

#[derive(Serialize)]
pub(crate) struct Optimisation(pce::Optimisation);

impl Optimisation {
    pub(crate) fn new(plan: pce::Optimisation) -> Self {
        Self(plan)
    }
}

impl View for Optimisation {
    fn draw(&self, page: &mut Page) {
        let Self(plan) = self;
        page.title("PCEP Path Computation Element (PCE) Global Optimisation");
        page.columns(COLUMNS);
        page.pair(
            ("Peak Before", percent(plan.peak_before)),
            ("Peak After", percent(plan.peak_after)),
        );
        page.pair(
            ("State", format_args!("{:?}", plan.progress)),
            ("Moves Made", format_args!("{} of {}", plan.done, plan.moves.len())),
        );
        page.optional("Search", plan.cut_short.then_some("Cut short: another run may gain more"));
        page.rule();
        let rows = plan.moves.iter().map(|it| {
            let [from, to] = [&it.from, &it.to].map(|nodes| or(joined(nodes, " "), "-"));
            row![
                it.head_end,
                or(it.name.as_ref(), "-"),
                it.bandwidth.mbps(),
                format!("{from} -> {to}")
            ]
        });
        page.table(["Peer", "Name", "Mbps", "Move"].map(|heading| (heading, 6)), rows);
    }
}

#[derive(Serialize)]
pub(crate) struct Trial(Answer);

impl Trial {
    pub(crate) fn new(answer: Answer) -> Self {
        Self(answer)
    }
}

impl View for Trial {
    fn draw(&self, page: &mut Page) {
        let Self(path) = self;
        page.title("PCEP Path Computation Element (PCE) What-If Path");
        page.columns(COLUMNS);
        page.optional("Route", joined(&path.nodes, " "));
        page.pair(("IGP Metric", path.metrics.igp), ("TE Metric", path.metrics.te));
        page.field("Hops", path.metrics.hops);
        page.optional("Search", path.cut_short.then_some("Cut short: a shorter path may exist"));
        page.section("Explicit Hops");
        path.ero.iter().for_each(|hop| page.line(hop));
    }
}
