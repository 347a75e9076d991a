//! The state machine of one connection (RFC 5440, appendix A): bytes and time in, bytes and
//! events out.
//!
//! We take whatever timers the peer proposes and negotiate none of ours, so the RFC's two loops
//! for a second Open are not needed.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use bytes::{Buf, BytesMut};
use pcep::{
    Capabilities, CloseReason, DecodeError, Decoded, ErrorCode, Fault, Frame, Message, Open,
};
use tokio::time::Instant;

use super::link::{Outbox, trace};
use super::stats::Counts;
use super::{Role, Terms};

/// How long the peer has to send its Open.
pub const OPEN_WAIT: Duration = Duration::from_secs(60);
/// How long the peer has to accept ours.
pub const KEEP_WAIT: Duration = Duration::from_secs(60);

/// A keepalive period is the most that may pass between two messages (RFC 5440, 7.3), and a timer
/// can only ring late. So ours is set this much sooner.
const KEEPALIVE_LEAD: Duration = Duration::from_millis(100);

const MINUTE: Duration = Duration::from_secs(60);

enum State {
    OpenWait { until: Instant },
    KeepWait { until: Instant, peer: Open },
    Up { agreed: Capabilities, dead_timer: Option<Duration> },
    Ended,
}

pub(super) enum Event {
    /// The session is up, with the peer's Open.
    Up(Open),
    Received(Decoded),
    Ended(Ending),
}

/// Why a session ended, or never came up.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Ending {
    #[error("{0}")]
    Transport(Arc<str>),
    #[error("it closed the session: {0}")]
    ClosedByPeer(CloseReason),
    #[error("it refused the session with error {0}")]
    RefusedByPeer(ErrorCode),
    #[error("we sent it error {0}")]
    Refused(ErrorCode),
    /// With our reason, which the error's own text would not give.
    #[error("{1}, so we sent it error {kind}/{value}", kind = .0.kind, value = .0.value)]
    Denied(ErrorCode, Arc<str>),
    #[error("it sent a malformed message: {0}")]
    Malformed(Fault),
    #[error("its dead timer ran out: nothing came for {} s", .0.as_secs())]
    DeadTimer(Duration),
    #[error("we closed the session: {0}")]
    Closed(CloseReason),
    /// The operator's doing, or a limit's.
    #[error("{0}")]
    Local(&'static str),
}

impl Ending {
    pub(super) fn broken(error: &io::Error) -> Self {
        Self::Transport(match error.kind() {
            io::ErrorKind::UnexpectedEof => "it closed the connection".into(),
            _ => format!("the connection failed: {error}").into(),
        })
    }

    /// What the peer is told.
    pub(super) fn last_words(&self) -> Option<Message> {
        match *self {
            Self::Transport(_) | Self::ClosedByPeer(_) | Self::RefusedByPeer(_) => None,
            Self::Refused(code) | Self::Denied(code, _) => Some(code.into()),
            Self::Malformed(_) => Some(Message::Close(CloseReason::Malformed)),
            Self::DeadTimer(_) => Some(Message::Close(CloseReason::DeadTimer)),
            Self::Closed(reason) => Some(Message::Close(reason)),
            Self::Local(_) => Some(Message::Close(CloseReason::Unexplained)),
        }
    }
}

pub(super) struct Machine {
    state: State,
    role: Role,
    pub(super) terms: Terms,
    last_sent: Instant,
    last_heard: Instant,
    /// When each unknown message of the last minute came.
    unknown: VecDeque<Instant>,
    pub(super) outbox: Outbox,
    pub(super) heard: Counts,
    pub(super) events: Vec<Event>,
}

impl Machine {
    /// A connection that has just been made. Our Open is in the outbox.
    pub(super) fn new(now: Instant, role: Role, terms: Terms, id: u8, mut outbox: Outbox) -> Self {
        let open = Open::default()
            .with_keepalive(terms.keepalive)
            .with_dead_timer(terms.dead_timer)
            .with_session_id(id)
            .with_capabilities(role.capabilities());
        outbox.push(&Message::Open(open));
        Self {
            state: State::OpenWait { until: now + OPEN_WAIT },
            role,
            terms,
            last_sent: now,
            last_heard: now,
            unknown: VecDeque::new(),
            outbox,
            heard: Counts::default(),
            events: Vec::new(),
        }
    }

    pub(super) fn is_up(&self) -> bool {
        matches!(self.state, State::Up { .. })
    }

    pub(super) fn has_ended(&self) -> bool {
        matches!(self.state, State::Ended)
    }

    /// Takes every whole message off the front of `received`.
    pub(super) fn on_bytes(&mut self, now: Instant, received: &mut BytesMut) {
        while !self.has_ended() {
            let length = match Frame::length(received) {
                Ok(Some(length)) if length <= received.len() => length,
                Ok(_) => return,
                Err(error) => return self.on_malformed(&error),
            };
            let bytes = &received[..length];
            trace("received from", self.outbox.peer, bytes);
            match Message::decode(bytes, self.terms.code_points) {
                Ok(decoded) => self.on_message(now, decoded),
                Err(error) => self.on_malformed(&error),
            }
            received.advance(length);
        }
    }

    fn on_malformed(&mut self, error: &DecodeError) {
        let answer = match error.answer() {
            // Until a session is up there is none to close (RFC 5440, 7.15).
            Message::Close(_) if !self.is_up() => ErrorCode::INVALID_OPEN.into(),
            answer => answer,
        };
        self.end_with(Some(answer), Ending::Malformed(error.fault));
    }

    fn on_message(&mut self, now: Instant, decoded: Decoded) {
        self.last_heard = now;
        self.heard.add(&decoded.message);
        match (&self.state, &decoded.message) {
            (_, Message::Close(reason)) => self.end(Ending::ClosedByPeer(*reason)),
            (State::OpenWait { .. }, Message::Open(open)) => self.on_open(now, open),
            (State::KeepWait { peer, .. }, Message::Keepalive) => self.come_up(peer.clone()),
            (State::OpenWait { .. }, Message::StartTls) => {
                self.end(Ending::Refused(ErrorCode::TLS_FAILED_PLAIN_POSSIBLE));
            }
            (_, Message::StartTls) => self.end(Ending::Refused(ErrorCode::START_TLS_TOO_LATE)),
            (State::Up { .. }, _) => self.on_message_while_up(now, decoded),
            (_, Message::Error(errors)) => {
                let code = errors.iter().flat_map(|error| &error.codes).next().copied();
                self.end(match code.unwrap_or(ErrorCode::INVALID_OPEN) {
                    ErrorCode::OPEN_NEGOTIABLE => Ending::Refused(ErrorCode::PROPOSAL_UNACCEPTABLE),
                    code => Ending::RefusedByPeer(code),
                });
            }
            _ => self.end(Ending::Refused(ErrorCode::INVALID_OPEN)),
        }
    }

    fn on_open(&mut self, now: Instant, open: &Open) {
        // RFC 8664, 5.1.
        if self.role == Role::Pce && open.capabilities.sr.is_some_and(|sr| sr.msd == Some(0)) {
            return self.end(Ending::Refused(ErrorCode::MSD_ZERO));
        }
        self.send(now, &Message::Keepalive);
        self.state = State::KeepWait { until: now + KEEP_WAIT, peer: open.clone() };
    }

    fn come_up(&mut self, peer: Open) {
        // A peer that sends no keepalives cannot be held to a dead timer (RFC 5440, 7.3).
        let mortal = peer.keepalive > 0 && peer.dead_timer > 0;
        self.state = State::Up {
            agreed: self.role.capabilities().shared_with(&peer.capabilities),
            dead_timer: mortal.then(|| Duration::from_secs(peer.dead_timer.into())),
        };
        self.events.push(Event::Up(peer));
    }

    fn on_message_while_up(&mut self, now: Instant, decoded: Decoded) {
        let State::Up { agreed, .. } = &self.state else { return };
        match (self.role, &decoded.message) {
            (_, Message::Keepalive) => return,
            // RFC 8231, 5.4.
            (Role::Pcc, Message::Update(_)) if !agreed.stateful => {
                return self.refuse_and_close(ErrorCode::UPDATE_NOT_ADVERTISED);
            }
            (Role::Pce, Message::Report(_)) if !agreed.stateful => {
                return self.refuse_and_close(ErrorCode::REPORT_NOT_ADVERTISED);
            }
            (Role::Pcc, Message::Initiate(_)) if agreed.initiate => {}
            (Role::Pcc, Message::Reply(_) | Message::Update(_))
            | (Role::Pce, Message::Request(_) | Message::Report(_))
            | (_, Message::Notification(_) | Message::Error(_)) => {}
            _ => return self.on_unknown(now),
        }
        for refusal in &decoded.refused {
            self.send(now, &refusal.error.clone().into());
        }
        self.events.push(Event::Received(decoded));
    }

    fn refuse_and_close(&mut self, code: ErrorCode) {
        self.outbox.push(&code.into());
        self.end_with(Some(Message::Close(CloseReason::Unexplained)), Ending::Refused(code));
    }

    /// RFC 5440, 6.9.
    fn on_unknown(&mut self, now: Instant) {
        self.send(now, &ErrorCode::CAPABILITY_NOT_SUPPORTED.into());
        self.unknown.retain(|then| now - *then < MINUTE);
        self.unknown.push_back(now);
        if self.unknown.len() >= self.terms.unknown_message_rate.into() {
            self.end(Ending::Closed(CloseReason::UnknownMessages));
        }
    }

    /// Something went out, which is as good as a keepalive.
    pub(super) fn on_sent(&mut self, now: Instant) {
        self.last_sent = now;
    }

    /// We have stopped reading, so the peer's silence is not its fault.
    pub(super) fn on_not_listening(&mut self, now: Instant) {
        self.last_heard = now;
    }

    fn keepalive_due(&self) -> Option<Instant> {
        let running = matches!(self.state, State::KeepWait { .. } | State::Up { .. });
        let period = Duration::from_secs(self.terms.keepalive.into());
        running.then(|| self.last_sent + period.saturating_sub(KEEPALIVE_LEAD))
    }

    /// When the peer has kept us waiting too long, and what that ends in.
    fn patience(&self) -> Option<(Instant, Ending)> {
        Some(match self.state {
            State::OpenWait { until } => (until, Ending::Refused(ErrorCode::OPEN_WAIT_EXPIRED)),
            State::KeepWait { until, .. } => (until, Ending::Refused(ErrorCode::KEEP_WAIT_EXPIRED)),
            State::Up { dead_timer, .. } => {
                (self.last_heard + dead_timer?, Ending::DeadTimer(dead_timer?))
            }
            State::Ended => return None,
        })
    }

    /// When to call [`Self::on_time`].
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.patience().map(|(until, _)| until).into_iter().chain(self.keepalive_due()).min()
    }

    pub(super) fn on_time(&mut self, now: Instant) {
        if let Some((_, ending)) = self.patience().filter(|(until, _)| *until <= now) {
            self.end(ending);
        } else if self.keepalive_due().is_some_and(|due| due <= now) {
            self.send(now, &Message::Keepalive);
        }
    }

    fn send(&mut self, now: Instant, message: &Message) {
        self.outbox.push(message);
        self.on_sent(now);
    }

    pub(super) fn end(&mut self, ending: Ending) {
        self.end_with(ending.last_words(), ending);
    }

    fn end_with(&mut self, last_words: Option<Message>, ending: Ending) {
        if !self.has_ended() {
            last_words.iter().for_each(|message| self.outbox.push(message));
            self.state = State::Ended;
            self.events.push(Event::Ended(ending));
        }
    }
}
