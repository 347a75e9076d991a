//! Sits in a session. It can delay and repeat what the PCE says, and it keeps its own account of
//! what each side has been told.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use actors::session::Connection;
use bytes::{Bytes, BytesMut};
use pcep::{CodePoints, Frame, Message, PlspId, Report, Request, RequestId, SrpId};
use te::Topology;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::Notify;
use tokio::time::Instant;
use units::Name;

use super::audit::Audit;

/// So many messages at one instant are a loop, which would never let the clock move.
const ENDLESS: usize = 1000;

/// One session.
pub(super) struct Account {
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
    audit: Audit,
    /// The latest update that the head-end has had.
    delivered: SrpId,
    /// When the head-end last got a message, and how many it got at that instant.
    burst: (Instant, usize),
    pub(super) changed: Rc<Notify>,
}

impl Account {
    pub(super) fn new(topology: Arc<Topology>, label: Option<String>) -> Self {
        Self {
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
            audit: Audit::new(topology),
            delivered: SrpId::NONE,
            burst: (Instant::now(), 0),
            changed: Rc::default(),
        }
    }

    /// The actors are idle, so the PCE has read every report.
    pub(super) fn checkpoint(&mut self) {
        self.audit.checkpoint(&self.paths);
    }

    fn keep_up(&mut self) {
        let is_open = |order| order > self.delivered || self.unanswered.contains_key(&order);
        self.audit.keep_up(&self.paths, is_open);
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
                self.audit.doubt_all();
            }
            Message::Request(requests) => {
                for request in requests {
                    let id = request.lsp.as_ref().unwrap().plsp_id;
                    if self.paths.get(&id).is_some_and(|report| report.lsp.delegate) {
                        self.violations.push(format!("a request for {id}, which is delegated"));
                    }
                    self.audit.doubt(id);
                    self.requests.insert(request.rp.id, request);
                }
            }
            Message::Notification(cancellations) => {
                let cancelled = cancellations.iter().flat_map(|it| &it.requests);
                cancelled.for_each(|rp| drop(self.requests.remove(&rp.id)));
                self.audit.doubt_all();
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
        self.audit.hear_report(&report);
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
                        let path = (request.lsp.as_ref().unwrap(), None);
                        self.violations.extend(self.audit.grant(path, ero, &request.attributes));
                    }
                }
            }
            Message::Update(updates) => {
                for update in updates {
                    self.audit.doubt(update.lsp.plsp_id);
                    if let Some(report) = self.paths.get(&update.lsp.plsp_id) {
                        let path = (&report.lsp, Some(update.srp.id));
                        self.violations.extend(self.audit.grant(
                            path,
                            &update.ero,
                            &update.attributes,
                        ));
                    }
                }
            }
            _ => {}
        }
    }

    /// Notes what the head-end is about to get.
    fn deliver(&mut self, message: &Message) {
        let earlier = if self.burst.0 == Instant::now() { self.burst.1 } else { 0 };
        self.burst = (Instant::now(), earlier + 1);
        if earlier == ENDLESS {
            self.violations.push("the PCE talks without end".to_owned());
            self.is_live = false;
        }
        match message {
            Message::Update(updates) => {
                for update in updates {
                    self.delivered = update.srp.id;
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
            account.keep_up();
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
