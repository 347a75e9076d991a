//! Sits in a session. It can delay and repeat what the PCE says, and it keeps its own account of
//! what each side has been told.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use actors::session::Connection;
use bytes::{Bytes, BytesMut};
use pcep::{CodePoints, Ero, Frame, Hop, Message, PlspId, Report, Request, RequestId, SrpId};
use te::{LinkId, Topology};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::Notify;
use tokio::time::Instant;
use units::{Bandwidth, Name, Priority, TunnelId};

/// What a PCE has been told of, or has handed out.
#[derive(Clone, PartialEq)]
struct Claim {
    tunnel: TunnelId,
    links: Vec<LinkId>,
    bandwidth: Bandwidth,
}

/// One session.
pub(super) struct Account {
    topology: Arc<Topology>,
    /// Printed before each message, if they are to be printed.
    label: Option<String>,
    pub(super) is_live: bool,
    /// The latest report of each path.
    pub(super) paths: BTreeMap<PlspId, Report>,
    /// Every name and PLSP-ID that a report has paired.
    pub(super) names: BTreeSet<(Name, PlspId)>,
    /// The orders that the head-end has had and not answered.
    pub(super) unanswered: BTreeMap<SrpId, PlspId>,
    /// The paths that the PCE has sent an empty ERO for.
    pub(super) torn_down: BTreeSet<PlspId>,
    pub(super) violations: Vec<String>,
    pub(super) delays: bool,
    pub(super) repeats_replies: bool,
    requests: BTreeMap<RequestId, Request>,
    /// Bandwidth that the PCE surely knows to be taken, and that cannot be pre-empted.
    taken: BTreeMap<PlspId, Claim>,
    /// What it has handed out just now. It may soon take back what no report confirms.
    granted: BTreeMap<PlspId, Claim>,
    granted_at: Instant,
    pub(super) changed: Rc<Notify>,
}

impl Account {
    pub(super) fn new(topology: Arc<Topology>, label: Option<String>) -> Self {
        Self {
            topology,
            label,
            is_live: true,
            paths: BTreeMap::new(),
            names: BTreeSet::new(),
            unanswered: BTreeMap::new(),
            torn_down: BTreeSet::new(),
            violations: Vec::new(),
            delays: false,
            repeats_replies: false,
            requests: BTreeMap::new(),
            taken: BTreeMap::new(),
            granted: BTreeMap::new(),
            granted_at: Instant::now(),
            changed: Rc::default(),
        }
    }

    /// The actors are idle, so the PCE has read every report.
    pub(super) fn checkpoint(&mut self) {
        let claims =
            self.paths.iter().filter_map(|(id, report)| Some((*id, self.claim_of(report)?)));
        self.taken = claims.collect();
        self.granted.clear();
    }

    /// None for a route with node SIDs or loose hops, whose links depend on the IGP.
    fn links(&self, ero: &Ero) -> Option<Vec<LinkId>> {
        let link = |hop: Hop| match &hop {
            Hop::Address { address, loose: false, .. } => self.topology.link_by_remote(*address),
            _ => self.topology.link_by_remote(hop.segment()?.nai.as_ref()?.remote()),
        };
        ero.iter().map(link).collect()
    }

    fn claim_of(&self, report: &Report) -> Option<Claim> {
        let is_firm = report.operational.lspa.as_ref()?.priorities.hold == Priority::STRONGEST;
        let is_repaired = report.rro.as_ref()?.iter().any(|hop| hop.protection().in_use);
        let (tunnel, bandwidth) =
            (report.lsp.identifiers?.tunnel_id, report.operational.bandwidth?);
        (is_firm && !is_repaired).then_some(Claim {
            tunnel,
            links: self.links(&report.ero)?,
            bandwidth,
        })
    }

    fn answer(&mut self, srp: SrpId) {
        // An answer stands for the earlier orders for the same path too (RFC 8231, 7.2).
        if let Some(path) = self.unanswered.remove(&srp).filter(|path| *path != PlspId::NONE) {
            self.unanswered.retain(|earlier, other| *other != path || *earlier > srp);
        }
    }

    fn hear_head_end(&mut self, message: Message) {
        match message {
            Message::Report(reports) => reports.into_iter().for_each(|it| self.hear_report(it)),
            Message::Error(errors) => {
                errors.iter().filter_map(|error| error.srp_id()).for_each(|srp| self.answer(srp));
                self.granted.clear();
            }
            Message::Request(requests) => {
                for request in requests {
                    let id = request.lsp.as_ref().unwrap().plsp_id;
                    if self.paths.get(&id).is_some_and(|report| report.lsp.delegate) {
                        self.violations.push(format!("a request for {id}, which is delegated"));
                    }
                    self.granted.remove(&id);
                    self.requests.insert(request.rp.id, request);
                }
            }
            Message::Notification(cancellations) => {
                let cancelled = cancellations.iter().flat_map(|it| &it.requests);
                cancelled.for_each(|rp| drop(self.requests.remove(&rp.id)));
                self.granted.clear();
            }
            _ => {}
        }
    }

    fn hear_report(&mut self, report: Report) {
        let id = report.lsp.plsp_id;
        self.answer(report.srp_id());
        self.names.extend(report.lsp.name.clone().map(|name| (name, id)));
        let is_current = |known: &Report| known.lsp.identifiers == report.lsp.identifiers;
        if report.is_end_of_sync()
            || report.lsp.remove && !self.paths.get(&id).is_some_and(is_current)
        {
            return;
        }
        let claim = self.claim_of(&report).filter(|_| !report.lsp.remove);
        let known = [self.taken.remove(&id), self.granted.remove(&id)];
        self.taken
            .extend(claim.clone().filter(|_| known.contains(&claim)).map(|claim| (id, claim)));
        match report.lsp.remove {
            true => self.paths.remove(&id),
            false => self.paths.insert(id, report),
        };
    }

    /// Checks a path as it leaves the PCE.
    fn hear_pce(&mut self, message: &Message) {
        match message {
            Message::Reply(replies) => {
                for reply in replies {
                    if let Some((request, ero)) =
                        self.requests.remove(&reply.rp.id).zip(reply.path())
                    {
                        self.grant(request.lsp.as_ref().unwrap(), ero, &request.attributes);
                    }
                }
            }
            Message::Update(updates) => {
                for update in updates {
                    self.granted.remove(&update.lsp.plsp_id);
                    if let Some(report) = self.paths.get(&update.lsp.plsp_id).cloned() {
                        self.grant(&report.lsp, &update.ero, &update.attributes);
                    }
                }
            }
            _ => {}
        }
    }

    fn grant(&mut self, lsp: &pcep::Lsp, ero: &Ero, attributes: &pcep::Attributes) {
        let Some((links, bandwidth)) = self.links(ero).zip(attributes.bandwidth) else { return };
        let tunnel = lsp.identifiers.unwrap().tunnel_id;
        if std::mem::replace(&mut self.granted_at, Instant::now()) != Instant::now() {
            self.granted.clear();
        }
        for &link in &links {
            // The paths of one tunnel share, so only the largest of each counts.
            let mut by_tunnel = BTreeMap::<TunnelId, Bandwidth>::new();
            for claim in self.taken.values().chain(self.granted.values()) {
                let held = by_tunnel.entry(claim.tunnel).or_default();
                *held =
                    if claim.links.contains(&link) { claim.bandwidth.max(*held) } else { *held };
            }
            by_tunnel.remove(&tunnel);
            let is_new_here = self.paths.values().all(|report| {
                report.lsp.identifiers.unwrap().tunnel_id != tunnel
                    || self.links(&report.ero).is_some_and(|links| !links.contains(&link))
                    || report.operational.bandwidth < Some(bandwidth)
            });
            let total = by_tunnel.into_values().sum::<Bandwidth>() + bandwidth;
            if is_new_here
                && bandwidth > Bandwidth::ZERO
                && total > self.topology.link(link).capacity
            {
                self.violations.push(format!("{} overbooks {link:?} to {total}", lsp.plsp_id));
            }
        }
        if attributes.lspa.as_ref().is_some_and(|lspa| lspa.priorities.hold == Priority::STRONGEST)
        {
            self.granted.insert(lsp.plsp_id, Claim { tunnel, links, bandwidth });
        }
    }

    /// Notes what the head-end is about to get.
    fn deliver(&mut self, message: &Message) {
        match message {
            Message::Update(updates) => {
                for update in updates {
                    self.unanswered.insert(update.srp.id, update.lsp.plsp_id);
                    if update.ero.is_empty() && update.lsp.delegate {
                        self.torn_down.insert(update.lsp.plsp_id);
                    }
                }
            }
            Message::Initiate(orders) => {
                self.unanswered.extend(orders.iter().map(|it| (it.srp.id, it.lsp.plsp_id)));
            }
            _ => {}
        }
    }

    fn read(&self, direction: &str, bytes: &Bytes) -> Message {
        let message = Message::decode(bytes, CodePoints::default()).unwrap().message;
        if let Some(label) = self.label.as_ref().filter(|_| message != Message::Keepalive) {
            println!("    {direction} {label}: {}", crate::head_end::script::gist(&message));
        }
        message
    }
}

/// Carries a session until either side closes it, or the account is no longer live.
pub(super) async fn carry(account: Rc<RefCell<Account>>, head_end: Connection, pce: Connection) {
    let (mut head_end, mut pce) = (head_end.stream, pce.stream);
    let (mut up, mut down, mut delayed) = (BytesMut::new(), BytesMut::new(), VecDeque::new());
    let changed = account.borrow().changed.clone();
    while account.borrow().is_live {
        let (mut to_pce, mut to_head_end) = (Vec::new(), Vec::new());
        let is_open = tokio::select! {
            biased;
            read = head_end.read_buf(&mut up) => matches!(read, Ok(1..)),
            read = pce.read_buf(&mut down) => matches!(read, Ok(1..)),
            () = changed.notified() => true,
        };
        {
            let mut account = account.borrow_mut();
            account.is_live &= is_open;
            while let Some(bytes) = Frame::split(&mut up).unwrap() {
                let message = account.read("to", &bytes);
                account.hear_head_end(message);
                to_pce.extend(bytes);
            }
            while let Some(bytes) = Frame::split(&mut down).unwrap() {
                let message = account.read("from", &bytes);
                account.hear_pce(&message);
                if account.repeats_replies && matches!(message, Message::Reply(_)) {
                    delayed.push_back((bytes.clone(), message.clone()));
                }
                delayed.push_back((bytes, message));
            }
            while let Some((bytes, message)) =
                (!account.delays).then(|| delayed.pop_front()).flatten()
            {
                account.deliver(&message);
                to_head_end.extend(bytes);
            }
        }
        let _ = pce.write_all(&to_pce).await;
        let _ = head_end.write_all(&to_head_end).await;
    }
}
