//! `show router pcep pcc path-request`.

use std::net::IpAddr;

use actors::pcc::RequestStatus;
use config::Config;
use pcep::RequestId;
use serde::Serialize;

use super::database::Identifiers;
use super::page::Columns;
use super::route::Constraints;
use super::value::{Seconds, or};
use super::{Page, View};

#[derive(Serialize)]
pub(crate) struct Requests {
    requests: Vec<Request>,
    #[serde(skip)]
    detail: bool,
}

#[derive(Serialize)]
struct Request {
    request_id: Option<RequestId>,
    state: &'static str,
    pce: Option<IpAddr>,
    age_seconds: Option<Seconds>,
    #[serde(flatten)]
    identifiers: Identifiers,
    constraints: Constraints,
}

impl Requests {
    pub(crate) fn new(config: &Config, requests: &[RequestStatus], detail: bool) -> Self {
        let request = |it: &RequestStatus| Request {
            request_id: it.sent.map(|(id, ..)| id),
            state: if it.sent.is_some() { "sent-for-compute" } else { "waiting-for-pce" },
            pce: it.sent.map(|(_, pce, _)| pce),
            age_seconds: it.sent.map(|(.., age)| age.into()),
            identifiers: Identifiers::new(&it.identity, &it.path, it.lsp_id),
            constraints: Constraints::new(config, &it.constraints),
        };
        Self { requests: requests.iter().map(request).collect(), detail }
    }
}

impl View for Requests {
    fn draw(&self, page: &mut Page) {
        page.title("PCEP Path Computation Client (PCC) Path Computation Request (PCReq) Info");
        page.columns(Columns { left_label: 19, right: 40, right_label: 19 });
        page.records(&self.requests, |request, page| {
            let Request { identifiers, constraints, .. } = request;
            page.pair(
                ("Request ID", or(request.request_id, "N/A")),
                ("Message State", request.state),
            );
            identifiers.draw_tunnel(page);
            identifiers.draw_instance(page);
            identifiers.draw_ends(page);
            // No request of ours is synchronised with another.
            page.pair(("SVEC Id", 0), ("LSP Bandwidth", constraints.bandwidth_bps.mbps()));
            if self.detail {
                request.draw_detail(page);
            }
        });
    }
}

impl Request {
    fn draw_detail(&self, page: &mut Page) {
        let wanted = &self.constraints;
        page.pair(
            ("PCE Address", or(self.pce, "N/A")),
            ("Waiting For", or(self.age_seconds, "N/A")),
        );
        page.pair(
            ("Setup Priority", wanted.setup_priority),
            ("Hold Priority", wanted.hold_priority),
        );
        page.pair(("Metric Type", wanted.metric_type), ("Hop Limit", wanted.hop_limit));
        page.pair(("Include Groups", &wanted.include), ("Exclude Groups", &wanted.exclude));
        page.optional("Max SR Labels", wanted.max_sr_labels);
    }
}
