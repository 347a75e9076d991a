//! A PCE that does what its test says, and tells what it hears in a few words.

use std::collections::HashMap;
use std::fmt::Write;

use pcep::{Attributes, Ero, Hop, Lsp, Message, NoPath, Notice, Notification, PlspId, Reply};
use pcep::{Report, Request, Segment, Srp, SrpId, Update};
use units::{Label, SetupType};

use crate::support::{Peer, ip};

/// From Reno to Atlanta by R185, for RSVP-TE.
pub(crate) fn bottom() -> Ero {
    strict(&["10.202.5.199", "10.0.5.185", "10.0.7.223", "10.101.4.224"])
}

/// By R184.
pub(crate) fn top() -> Ero {
    strict(&[
        "10.202.5.199",
        "10.0.9.198",
        "10.0.2.184",
        "10.0.4.221",
        "10.0.10.223",
        "10.101.4.224",
    ])
}

pub(crate) fn strict(addresses: &[&str]) -> Ero {
    addresses.iter().map(|address| Hop::strict(ip(address))).collect()
}

/// A label stack. 16224 is Atlanta's node SID, and 16184 is R184's.
pub(crate) fn labels(labels: &[u32]) -> Ero {
    labels.iter().map(|label| Segment::new(Label::new(*label).unwrap(), None).into()).collect()
}

pub(crate) fn plsp(id: u32) -> PlspId {
    PlspId::new(id).unwrap()
}

/// An update that keeps the delegation.
pub(crate) fn update(srp: u32, path: u32, ero: Ero) -> Update {
    let is_sr = ero.segments().next().is_some();
    Update::default()
        .with_srp(Srp::new(SrpId(srp), if is_sr { SetupType::SrTe } else { SetupType::RsvpTe }))
        .with_lsp(Lsp::new(plsp(path)).with_delegate(true).with_admin_up(true))
        .with_ero(ero)
}

pub(crate) struct Script {
    pub(crate) peer: Peer,
    /// The messages that the last [`Self::expect`] read.
    pub(crate) heard: Vec<Message>,
    unread: Vec<Message>,
    requests: HashMap<u32, Request>,
    reports: HashMap<u32, Report>,
}

impl Script {
    pub(crate) fn new(peer: Peer) -> Self {
        let (heard, unread, requests, reports) = Default::default();
        Self { peer, heard, unread, requests, reports }
    }

    async fn listen(&mut self) {
        for message in self.peer.drain().await {
            match &message {
                Message::Request(requests) => {
                    let path = requests[0].lsp.as_ref().map_or(0, |lsp| lsp.plsp_id.get());
                    self.requests.insert(path, requests[0].clone());
                }
                Message::Report(reports) if !reports[0].lsp.remove => {
                    self.reports.insert(reports[0].lsp.plsp_id.get(), reports[0].clone());
                }
                _ => {}
            }
            self.unread.push(message);
        }
    }

    /// The gist of all that has come since the last call.
    pub(crate) async fn hear(&mut self) -> Vec<String> {
        self.listen().await;
        self.heard = std::mem::take(&mut self.unread);
        self.heard.iter().map(gist).collect()
    }

    /// Exactly these have come, in this order.
    pub(crate) async fn expect(&mut self, gists: &[&str]) {
        assert_eq!(self.hear().await, gists);
    }

    /// Passes over all up to the end of synchronisation.
    pub(crate) async fn read_synchronisation(&mut self) {
        self.listen().await;
        let end = self.unread.iter().position(|message| gist(message) == "end of sync").unwrap();
        self.unread.drain(..=end);
    }

    /// The latest request for a path.
    pub(crate) fn request(&self, path: u32) -> &Request {
        &self.requests[&path]
    }

    /// The latest report of a path that was not a removal.
    pub(crate) fn report(&self, path: u32) -> &Report {
        &self.reports[&path]
    }

    /// A reply to the latest request for a path, with nothing in it yet.
    pub(crate) fn blank_reply(&self, path: u32) -> Reply {
        Reply::default().with_rp(self.request(path).rp.clone())
    }

    pub(crate) async fn reply(&mut self, path: u32, ero: Ero) {
        self.send(self.blank_reply(path).with_ero(ero)).await;
    }

    pub(crate) async fn no_path(&mut self, path: u32) {
        self.send(self.blank_reply(path).with_no_path(NoPath::default())).await;
    }

    /// Answers the request for a path, and passes over the reports that follow.
    pub(crate) async fn bring_up(&mut self, path: u32, ero: Ero) {
        self.listen().await;
        self.reply(path, ero).await;
        self.hear().await;
        assert!(self.report(path).lsp.state.is_up());
    }

    pub(crate) async fn update(&mut self, srp: u32, path: u32, ero: Ero) {
        self.send(update(srp, path, ero)).await;
    }

    /// An empty ERO with an attribute, as our PCE sends it.
    pub(crate) async fn tear_down(&mut self, srp: u32, path: u32) {
        let attributes = Attributes::default().with_bandwidth(units::Bandwidth::ZERO);
        self.send(update(srp, path, Ero::default()).with_attributes(attributes)).await;
    }

    pub(crate) async fn give_back(&mut self, srp: u32, path: u32) {
        self.send(update(srp, path, Ero::default()).with_lsp(Lsp::new(plsp(path)))).await;
    }

    pub(crate) async fn overload(&mut self, overloaded: bool) {
        let notice = match overloaded {
            true => Notice::Overloaded { seconds: None },
            false => Notice::OverloadCleared,
        };
        self.send(Notification::from(notice)).await;
    }

    /// Sends a message, and lets the head-end act on it.
    pub(crate) async fn send(&mut self, message: impl Into<Message>) {
        self.peer.send(message).await;
        self.listen().await;
    }
}

/// Such as `report 1 active D srp 7`: the PLSP-ID, the state, the flags that are set, the SRP-ID
/// and the LSP error code.
pub(crate) fn gist(message: &Message) -> String {
    let mut text = String::new();
    let mut add = |word: Option<String>| word.iter().for_each(|it| write!(text, " {it}").unwrap());
    let srp = |id: SrpId| (id != SrpId::NONE).then(|| format!("srp {id}"));
    let code = |lsp: &Lsp| lsp.error.map(|code| format!("code {}", u32::from(code)));
    match message {
        Message::Report(reports) if reports[0].is_end_of_sync() => add(Some("end of sync".into())),
        Message::Report(reports) => {
            let lsp = &reports[0].lsp;
            let state = if lsp.remove { "removed".into() } else { lsp.state.to_string() };
            add(Some(format!("report {} {state}", lsp.plsp_id)));
            for (flag, letter) in [(lsp.delegate, "D"), (lsp.sync, "S"), (lsp.created, "C")] {
                add(flag.then(|| letter.into()));
            }
            add(srp(reports[0].srp_id()));
            add(code(lsp));
        }
        Message::Request(requests) => {
            add(Some("request".into()));
            add(requests[0].lsp.as_ref().map(|lsp| lsp.plsp_id.to_string()));
        }
        Message::Error(errors) => {
            let error = &errors[0];
            add(Some(format!("error {}/{}", error.codes[0].kind, error.codes[0].value)));
            add(error.srp_id().and_then(srp));
            add(error.lsp.as_ref().map(|lsp| format!("lsp {}", lsp.plsp_id)));
            add(error.lsp.as_ref().and_then(code));
        }
        Message::Notification(it) if it[0].notices == [Notice::CancelledByPcc] => {
            add(Some("cancel".into()));
        }
        Message::Update(updates) => {
            let Update { srp, lsp, ero, .. } = &updates[0];
            add(Some(format!("update {} srp {} [{ero}]", lsp.plsp_id, srp.id)));
            add(lsp.delegate.then(|| "D".into()));
        }
        Message::Reply(replies) => {
            add(Some(format!("reply {}", replies[0].rp.id)));
            add(replies[0].path().map(|ero| format!("[{ero}]")));
        }
        Message::Close(reason) => add(Some(format!("close {}", u8::from(*reason)))),
        other => add(Some(format!("{other:?}"))),
    }
    text.trim_start().to_owned()
}
