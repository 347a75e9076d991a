//! Takes a connection to a session, or turns it away: the allow-list, StartTLS, the limits, and
//! one session for each head-end.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use actix::{Addr, Message, Recipient};
use config::Config;
use pcep::ErrorCode;
use rustc_hash::FxHashMap;
use tokio::time::{Instant, sleep};
use tracing::warn;

use super::machine::Machine;
use super::policy::{Clearance, Demands, Policy};
use crate::keyring::{KeyError, Keyring};
use crate::metrics::Counter;
use crate::session::{Connection, Ending, Lobby, PeerStats, Place, Prelude, Reconfigure};
use crate::session::{RoleMetrics, Session, Speaker, Stop, Terms};

/// How long a handshake may go on once its head-end has connected again.
const GRACE: Duration = Duration::from_secs(1);

pub(super) struct Gate {
    pub(super) keyring: Keyring,
    speaker: Speaker,
    server: Recipient<Greeted>,
    /// None while the PCE takes no sessions.
    rules: Option<(Terms, Arc<Policy>)>,
    lobby: Lobby,
    /// From the Open exchange on, whether or not the session is up yet.
    seats: FxHashMap<IpAddr, Seat>,
    /// How many of them are.
    up: usize,
    refused: Refusals,
}

struct Seat {
    session: Addr<Session>,
    tls: bool,
    clearance: Clearance,
    state: Seated,
}

enum Seated {
    /// A later connection from the same address waits to see whether this one comes up.
    Opening {
        place: Option<Place>,
        next: Option<Box<Arrival>>,
    },
    Up,
}

/// A connection that is ready for the Open exchange, and the policy that it has met.
struct Arrival(Connection, Arc<Policy>);

/// The end of the StartTLS exchange and the handshake, or of the wait for them.
#[derive(Message)]
#[rtype("()")]
pub(super) struct Greeted {
    peer: IpAddr,
    prelude: Prelude,
    outcome: Result<Arrival, Ending>,
}

struct Refusals {
    not_allowed: Counter,
    credentials: Counter,
    handshakes: Counter,
    sessions: Counter,
    second_session: Counter,
}

impl Gate {
    pub(super) fn new(speaker: Speaker, server: Recipient<Greeted>, metrics: &RoleMetrics) -> Self {
        Self {
            keyring: Keyring::default(),
            speaker,
            server,
            rules: None,
            lobby: Lobby::default(),
            seats: FxHashMap::default(),
            up: 0,
            refused: Refusals {
                not_allowed: metrics.refusals("not-allowed"),
                credentials: metrics.refusals("credentials"),
                handshakes: metrics.refusals("handshakes"),
                sessions: metrics.refusals("sessions"),
                second_session: metrics.refusals("second-session"),
            },
        }
    }

    /// Ends the sessions that `running` would not let in as they are, and all if it is none.
    pub(super) fn configure(&mut self, config: &Config, running: Option<&config::Pce>) {
        let before = self.rules.take().map(|(terms, _)| terms);
        self.rules = running.map(|pce| {
            (Terms::new(&pce.speaker, &config.code_points), Policy::new(config, pce).into())
        });
        for (&peer, Seat { session, tls, clearance, .. }) in &self.seats {
            match self.rules {
                None => session.do_send(Stop(Ending::Local("the PCE was shut down"))),
                Some((_, ref now)) if now.clearance(peer, *tls).as_ref() != Some(clearance) => {
                    session.do_send(Stop(Ending::Local("its admission was reconfigured")));
                }
                Some((terms, _)) if before == Some(terms) => {}
                Some((terms, _)) => session.do_send(Reconfigure { terms, target: None }),
            }
        }
    }

    /// Takes no more sessions, and gives those that there are.
    pub(super) fn close(&mut self) -> impl Iterator<Item = &Addr<Session>> {
        self.rules = None;
        self.seats.values().map(|seat| &seat.session)
    }

    /// Gives up the oldest handshake, for the sake of its file descriptor.
    pub(super) fn make_room(&self) -> bool {
        let was_made = self.lobby.make_room();
        self.refused.handshakes.increment(was_made.into());
        was_made
    }

    pub(super) fn on_connection(&mut self, mut connection: Connection, machine: &mut Machine) {
        let Some((_, policy)) = self.rules.clone() else { return };
        let peer = connection.ends.remote.ip();
        let Some(demands) = policy.demands(peer) else {
            self.refused.not_allowed.increment(1);
            return warn!("{peer} is refused: no `allow` entry covers it");
        };
        let key = demands.credentials.md5_key_file.as_ref().map(|file| self.keyring.md5(file));
        if let Some(Err(why)) = key {
            self.refused.credentials.increment(1);
            return warn!("head-end {peer} is refused: {why}");
        }
        let (ticket, displaced) = self.lobby.enter(peer, policy.limits.handshakes as usize);
        self.refused.handshakes.increment(displaced.into());
        (connection.ticket, connection.protection.md5) = (Some(ticket), key.is_some());
        if policy.tls.profile.is_some() || demands.tls_required {
            self.greet(connection, policy, demands);
        } else {
            self.seat(Arrival(connection, policy), machine);
        }
    }

    /// Waits for the head-end's first message, and goes on with TLS if that is StartTLS.
    fn greet(&self, mut connection: Connection, policy: Arc<Policy>, demands: Demands) {
        let config = match &policy.tls.profile {
            Some(profile) => self.keyring.server(profile),
            None => Err(KeyError::new("the PCE has no tls-server-profile")),
        };
        let (server, until) = (self.server.clone(), Instant::now() + policy.tls.wait);
        actix::spawn(async move {
            let (peer, mut ticket) = (connection.ends.remote.ip(), connection.ticket.take());
            let tls = (config, demands.credentials.tls_name.as_ref());
            let mut prelude = Prelude::default();
            let outcome = tokio::select! {
                biased;
                Some(why) = async { Some(ticket.as_mut()?.await) } => Err(why),
                outcome = prelude.accept(connection, tls, !demands.tls_required, until) => outcome,
            };
            let outcome = outcome.map(|it| Arrival(Connection { ticket, ..it }, policy));
            server.do_send(Greeted { peer, prelude, outcome });
        });
    }

    pub(super) fn on_greeted(&mut self, greeted: Greeted, machine: &mut Machine) {
        let Greeted { peer, prelude, outcome } = greeted;
        let stats = machine.enrol(peer);
        prelude.add_to(&stats);
        match outcome {
            Ok(arrival) => self.seat(arrival, machine),
            Err(why) => {
                warn!("no session with head-end {peer}: {why}");
                stats.setup_failures.add(1);
            }
        }
        self.release(peer, machine);
    }

    fn seat(&mut self, arrival: Arrival, machine: &mut Machine) {
        let Some((terms, policy)) = self.rules.clone() else { return };
        let Arrival(connection, met) = &arrival;
        let (peer, tls) = (connection.ends.remote.ip(), connection.protection.tls);
        // The configuration may have changed while it waited.
        let clearance =
            policy.clearance(peer, tls).filter(|it| met.clearance(peer, tls).as_ref() == Some(it));
        let Some(clearance) = clearance else { return };
        let stats = machine.enrol(peer);
        match self.seats.get_mut(&peer).map(|seat| &mut seat.state) {
            Some(Seated::Up) => self.refuse_second(arrival, stats),
            Some(Seated::Opening { place, next }) => {
                if let Some(place) = place.take() {
                    actix::spawn(async move {
                        sleep(GRACE).await;
                        place.revoke();
                    });
                }
                if let Some(earlier) = next.replace(arrival.into()) {
                    self.refuse_second(*earlier, stats);
                }
            }
            None if self.up >= policy.limits.sessions as usize => {
                self.refused.sessions.increment(1);
                refuse(arrival, Ending::Denied(ErrorCode::OPEN_NOT_NEGOTIABLE, FULL.into()), stats);
                self.release(peer, machine);
            }
            None => {
                let place = connection.ticket.as_ref().map(|ticket| ticket.place());
                let session = Session::accepted(self.speaker.clone(), arrival.0, terms, stats);
                let state = Seated::Opening { place, next: None };
                self.seats.insert(peer, Seat { session, tls, clearance, state });
            }
        }
    }

    /// RFC 5440, 7.15.
    fn refuse_second(&self, arrival: Arrival, stats: Arc<PeerStats>) {
        self.refused.second_session.increment(1);
        refuse(arrival, Ending::Refused(ErrorCode::SECOND_SESSION), stats);
    }

    /// Lets the counters of a head-end that has no seat expire.
    fn release(&self, peer: IpAddr, machine: &mut Machine) {
        if !self.seats.contains_key(&peer) {
            machine.on_down(Instant::now(), peer);
        }
    }

    pub(super) fn on_up(&mut self, peer: IpAddr, machine: &mut Machine) {
        let Some(seat) = self.seats.get_mut(&peer) else { return };
        self.up += 1;
        // Several may have been let in for the last place.
        if self.up > machine.settings.limits.sessions as usize {
            self.refused.sessions.increment(1);
            seat.session.do_send(Stop(Ending::Local(FULL)));
        }
        if let Seated::Opening { next: Some(next), .. } =
            std::mem::replace(&mut seat.state, Seated::Up)
        {
            self.refuse_second(*next, machine.enrol(peer));
        }
    }

    pub(super) fn on_down(&mut self, peer: IpAddr, machine: &mut Machine) {
        match self.seats.remove(&peer).map(|seat| seat.state) {
            Some(Seated::Up) => self.up -= 1,
            Some(Seated::Opening { next: Some(next), .. }) => self.seat(*next, machine),
            _ => {}
        }
    }
}

const FULL: &str = "the PCE has all the sessions that `limits sessions` allows";

fn refuse(Arrival(connection, _): Arrival, why: Ending, stats: Arc<PeerStats>) {
    warn!("no session with head-end {}: {why}", connection.ends.remote.ip());
    stats.setup_failures.add(1);
    actix::spawn(async move {
        let mut prelude = Prelude::default();
        prelude.refuse(connection, why).await;
        prelude.add_to(&stats);
    });
}

impl Machine {
    fn enrol(&mut self, peer: IpAddr) -> Arc<PeerStats> {
        self.peers.enrol(peer, self.settings.peer_series_limit)
    }
}
