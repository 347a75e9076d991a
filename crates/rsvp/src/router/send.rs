//! The messages that an LSP's state gives rise to, and where they go.

use std::net::Ipv4Addr;

use super::Router;
use super::lsp::{Lsp, Previous};
use crate::input::{Interface, Routing};
use crate::output::{Action, NextHop, Packet};
use crate::wire::{
    Attribute, Body, ErrorSpec, Flow, Hop, Message, Path, Recorded, Rro, Session, Style,
};

/// The most recorded subobjects that other senders add to a shared Resv, so that it fits a packet.
const SHARED_RESV_ROOM: usize = 128;

impl NextHop {
    pub(super) fn on(interface: &Interface) -> Self {
        Self { interface: interface.id, address: interface.neighbour, labels: Vec::new() }
    }
}

/// The IP header of a packet, and its way out.
struct Envelope {
    source: Ipv4Addr,
    destination: Ipv4Addr,
    via: Option<NextHop>,
    router_alert: bool,
}

impl<R: Routing> Router<R> {
    /// Sends the Path, and sets the time for the next.
    pub(super) fn send_path(&mut self, lsp: &mut Lsp) {
        let refresh = self.config.refresh;
        let Some(down) = &mut lsp.downstream else { return };
        let retry = down.backoff.filter(|&wait| wait < refresh / 2);
        down.path_due = retry.map(|wait| self.now + wait).unwrap_or_else(|| self.next_refresh());
        down.backoff = retry.map(|wait| wait * 2);
        let mut path = Path { ero: down.ero.clone(), ..lsp.path.clone() };

        let Some((envelope, hop)) = self.downstream(lsp) else { return };
        if lsp.previous().is_empty() || !path.rro.0.is_empty() {
            path.rro = path.rro.under([Recorded::Address { address: hop.address, flags: 0 }]);
        }
        // RFC 4090, 6.4.3.
        if let (Some(_), Some(attribute)) = (lsp.repair(), &mut path.attribute) {
            attribute.flags &= !(Attribute::LOCAL_PROTECTION
                | Attribute::BANDWIDTH_PROTECTION
                | Attribute::NODE_PROTECTION);
            path.fast_reroute = None;
        }
        let body = Body::Path { hop, refresh, sender: lsp.sender_downstream(), path };
        self.send(
            envelope,
            &Message { session: lsp.key.session, body, opaque: lsp.opaque.clone() },
        );
    }

    pub(super) fn send_path_tear(&mut self, lsp: &Lsp) {
        let Some((envelope, hop)) = self.downstream(lsp) else { return };
        let (sender, tspec) = (lsp.sender_downstream(), Some(lsp.path.tspec));
        self.send(envelope, &Message::new(lsp.key.session, Body::PathTear { hop, sender, tspec }));
    }

    pub(super) fn send_resv_err(&mut self, lsp: &Lsp, error: ErrorSpec) {
        let Some((envelope, hop)) = self.downstream(lsp) else { return };
        let neighbour = envelope.via.as_ref().filter(|_| envelope.router_alert);
        let destination = neighbour.map_or(envelope.destination, |via| via.address);
        let envelope =
            Envelope { source: hop.address, destination, router_alert: false, ..envelope };
        let flows = vec![Flow::bare(lsp.sender_downstream(), Some(lsp.path.tspec))];
        let body = Body::ResvErr { hop, error, style: lsp.style(), flows };
        self.send(envelope, &Message::new(lsp.key.session, body));
    }

    pub(super) fn send_path_err(&mut self, lsp: &Lsp, error: ErrorSpec) {
        for &Previous { hop, sender, .. } in lsp.previous() {
            let body = Body::PathErr { error, sender, tspec: Some(lsp.path.tspec) };
            self.send_to(hop, lsp.key.session, |_| body);
        }
    }

    /// Sends the Resv to every previous hop, and sets the time for the next.
    pub(super) fn send_resvs(&mut self, lsp: &mut Lsp) {
        lsp.resv_due = lsp.label.map(|_| self.next_refresh());
        lsp.previous().iter().for_each(|to| self.send_resv(lsp, to));
    }

    pub(super) fn send_resv(&mut self, lsp: &Lsp, to: &Previous) {
        let (Some(flow), Some((envelope, hop))) = (self.flow(lsp, to), self.back_to(to.hop)) else {
            return;
        };
        let (refresh, style) = (self.config.refresh, lsp.style());
        let flows = match style {
            Style::FixedFilter => vec![flow],
            Style::SharedExplicit => self.shared_flows(lsp.key.session, to.hop, flow),
        };
        let body = Body::Resv { hop, refresh, style, flows };
        let opaque = lsp.resv().map(|resv| resv.opaque.clone()).unwrap_or_default();
        self.send(envelope, &Message { session: lsp.key.session, body, opaque });
    }

    pub(super) fn send_resv_tear(&mut self, lsp: &Lsp, to: &Previous) {
        if lsp.label.is_some() {
            let (style, flows) = (lsp.style(), vec![Flow::bare(to.sender, Some(lsp.path.tspec))]);
            self.send_to(to.hop, lsp.key.session, |hop| Body::ResvTear { hop, style, flows });
        }
    }

    /// Answers the router behind an RSVP_HOP. `body` is given ours.
    pub(super) fn send_to(&mut self, to: Hop, session: Session, body: impl FnOnce(Hop) -> Body) {
        if let Some((envelope, hop)) = self.back_to(to) {
            self.send(envelope, &Message::new(session, body(hop)));
        }
    }

    /// `None` until the LSP has a label.
    fn flow(&self, lsp: &Lsp, to: &Previous) -> Option<Flow> {
        let label = lsp.label?;
        let protection = lsp.route().map_or(0, |route| route.protection.bits());
        let address = |address, flags| Recorded::Address { address, flags: flags | protection };
        let own = [
            Some(address(self.config.router_id, Recorded::NODE_ID)),
            to.interface.and_then(|id| self.interface(id)).map(|link| address(link.address, 0)),
            Some(Recorded::Label { label, flags: Recorded::GLOBAL_LABEL })
                .filter(|_| lsp.path.asks(Attribute::LABEL_RECORDING)),
        ];
        let own = own.into_iter().flatten();
        let rro = match lsp.resv() {
            _ if lsp.path.rro.0.is_empty() => Rro::default(),
            Some(resv) => resv.rro.under(own),
            None => Rro(own.collect()),
        };
        Some(Flow { flowspec: Some(lsp.path.tspec), sender: to.sender, label: Some(label), rro })
    }

    /// A shared Resv lists the session's other senders too, under the largest FLOWSPEC
    /// (RFC 3209, 4.6.4).
    fn shared_flows(&self, session: Session, to: Hop, own: Flow) -> Vec<Flow> {
        let others = self.lsps.range(session.keys()).filter_map(|(_, lsp)| {
            let from = lsp.previous().iter().find(|from| from.hop == to)?;
            self.flow(lsp, from).filter(|_| lsp.style() == Style::SharedExplicit)
        });
        let fitting = others.scan(SHARED_RESV_ROOM, |room, flow| {
            *room = room.checked_sub(flow.rro.0.len() + 2)?;
            Some(flow)
        });
        let mut flows: Vec<_> = fitting.chain([own]).collect();
        let flowspecs = flows.iter_mut().filter_map(|flow| flow.flowspec.take());
        flows[0].flowspec = flowspecs.max_by_key(|flowspec| flowspec.rate);
        flows
    }

    /// The way for a Path, and our RSVP_HOP on it. `None` if its link is down.
    fn downstream(&self, lsp: &Lsp) -> Option<(Envelope, Hop)> {
        let down = lsp.downstream.as_ref()?;
        let source = lsp.sender_downstream().address;
        let (destination, via, address) = match &down.repair {
            Some(repair) => {
                let via = self.working(repair.tunnel.interface).map(|_| repair.tunnel.clone());
                (repair.facility.merge_point, via, self.config.router_id)
            }
            None => {
                let interface = self.working(down.interface)?;
                (lsp.key.session.endpoint, Some(NextHop::on(interface)), interface.address)
            }
        };
        let envelope = Envelope { source, destination, via, router_alert: down.repair.is_none() };
        Some((envelope, Hop { address, handle: down.interface.0 }))
    }

    /// The way to a neighbour or a point of local repair, and our RSVP_HOP on it.
    fn back_to(&self, to: Hop) -> Option<(Envelope, Hop)> {
        let (source, via) = match self.interfaces().find(|i| i.neighbour == to.address) {
            Some(link) => (link.address, Some(NextHop::on(self.working(link.id)?))),
            None => (self.config.router_id, None),
        };
        let envelope = Envelope { source, destination: to.address, via, router_alert: false };
        Some((envelope, Hop { address: source, handle: to.handle }))
    }

    fn send(&mut self, envelope: Envelope, message: &Message) {
        let Envelope { source, destination, via, router_alert } = envelope;
        self.counters.sent[message.kind().index()] += 1;
        let packet = Packet { source, destination, via, router_alert, payload: message.encode() };
        self.actions.push_back(Action::Send(packet));
    }
}
