//! PathErr and ResvErr: those that arrive, and those that refuse a message.

use super::lsp::{Lsp, Previous, Upstream};
use super::{End, Fate, Router};
use crate::input::Routing;
use crate::output::{Action, Event, Failure};
use crate::wire::{Body, ErrorCode, ErrorSpec, Flow, Hop, LspKey, Message, Style, TokenBucket};

impl<R: Routing> Router<R> {
    pub(super) fn on_path_err(&mut self, key: LspKey, error: ErrorSpec) {
        if let Some(found) = self.sent_as(key).map(|lsp| lsp.key) {
            self.update(found, |router, lsp| router.tell_upstream(lsp, error));
        }
    }

    pub(super) fn on_resv_err(&mut self, key: LspKey, hop: Hop, error: ErrorSpec) {
        if let Some(found) = self.sent_by(key, hop) {
            self.update(found, |router, lsp| {
                router.send_resv_err(lsp, error);
                Ok(())
            });
        }
    }

    /// Passes an error on towards the ingress, or acts on it there.
    pub(super) fn tell_upstream(&mut self, lsp: &mut Lsp, spec: ErrorSpec) -> Fate {
        let is_advice = matches!(spec.error.code, ErrorCode::NOTIFY | ErrorCode::REROUTE);
        let is_ingress = lsp.previous().is_empty();
        if spec.flags & ErrorSpec::STATE_REMOVED != 0 || (is_ingress && !is_advice) {
            return Err(End::Failed(Failure::Error(spec)));
        }
        self.send_path_err(lsp, spec);
        let (Upstream::Host { .. }, Some(down)) = (&lsp.upstream, &mut lsp.downstream) else {
            return Ok(());
        };
        down.repair_notified |= spec.error == ErrorCode::LOCALLY_REPAIRED;
        let event = match spec.error {
            ErrorCode::SOFT_PREEMPTED => Event::SoftPreempted(spec.node),
            ErrorCode::LINK_MAINTENANCE
            | ErrorCode::NODE_MAINTENANCE
            | ErrorCode { code: ErrorCode::REROUTE, .. } => Event::GracefulShutdown(spec.node),
            _ => return Ok(()),
        };
        self.actions.push_back(Action::Report(lsp.key, event));
        Ok(())
    }

    /// Refuses a whole message. Only a Path or a Resv gets an answer (RFC 2205, 3.10).
    pub(super) fn refuse(&mut self, Message { session, body, .. }: Message, error: ErrorCode) {
        match body {
            Body::Path { hop, refresh, sender, path } => {
                let from = self.previous(hop, sender, refresh);
                self.refuse_path(LspKey { session, sender }, &from, path.tspec, error);
            }
            Body::Resv { hop, style, flows, .. } => {
                for flow in &flows {
                    let key = LspKey { session, sender: flow.sender };
                    self.refuse_resv(key, hop, style, flow, error);
                }
            }
            _ => {}
        }
    }

    pub(super) fn refuse_path(
        &mut self,
        key: LspKey,
        from: &Previous,
        tspec: TokenBucket,
        error: ErrorCode,
    ) {
        let (error, sender, tspec) = (self.error(error), key.sender, Some(tspec));
        self.send_to(from.hop, key.session, |_| Body::PathErr { error, sender, tspec });
    }

    pub(super) fn refuse_resv(
        &mut self,
        key: LspKey,
        from: Hop,
        style: Style,
        flow: &Flow,
        error: ErrorCode,
    ) {
        let (error, flows) = (self.error(error), vec![Flow::bare(flow.sender, flow.flowspec)]);
        self.send_to(from, key.session, |hop| Body::ResvErr { hop, error, style, flows });
    }
}
