//! A BGP-LS neighbour as a source: we connect, listen, and announce nothing.

mod machine;

use std::convert::Infallible;
use std::future::poll_fn;
use std::io;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::task::Poll;

use bgpls::{Notification, Open, Remedy};
use config::BgpNeighbor;
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use tracing::info;

use self::machine::{Ending, Event, HOLD_SECONDS, Machine};
use super::feed::Feed;
use crate::metrics::{Counter, Metrics};
use crate::session::backoff::{Backoff, STEADY};
use crate::session::buffers::Buffered;
use crate::session::{CONNECT_TIMER, Connection, Dial, Target};

/// The settings of a session. It starts again when any of them changes.
#[derive(Clone, PartialEq)]
pub(super) struct Terms {
    target: Target,
    asn: u32,
    local_asn: u32,
    identifier: Option<Ipv4Addr>,
}

impl Terms {
    pub(super) fn new(
        address: IpAddr,
        neighbour: &BgpNeighbor,
        system_address: Option<Ipv4Addr>,
    ) -> Option<Self> {
        let asn = neighbour.asn?;
        Some(Self {
            target: Target {
                remote: (address, neighbour.port).into(),
                local: neighbour.local_address,
                device: None,
                md5: None,
            },
            asn,
            local_asn: neighbour.local_asn.unwrap_or(asn),
            identifier: system_address,
        })
    }

    /// Without a system address, our identifier is the end of our address (RFC 6286, 2.1).
    fn open(&self, local: IpAddr) -> Open {
        let of_address = match local {
            IpAddr::V4(address) => address,
            IpAddr::V6(address) => Ipv4Addr::from_bits((address.to_bits() as u32).max(1)),
        };
        Open::new(self.local_asn, HOLD_SECONDS, self.identifier.unwrap_or(of_address))
    }
}

pub(super) struct Neighbour {
    terms: Terms,
    feed: Feed,
    setups: Counter,
    updates: Counter,
    faults: [(Remedy, Counter); 3],
    resets: Counter,
}

impl Neighbour {
    pub(super) fn new(terms: Terms, feed: Feed, metrics: &Metrics) -> Self {
        let faults = |action: String| {
            let help = "Faults in a neighbour's messages, by what was done about them";
            metrics.with("action", action).counter("pcepd_bgp_faults_total", help)
        };
        let remedies = [Remedy::AttributeDiscard, Remedy::NlriDiscard, Remedy::TreatAsWithdraw];
        Self {
            terms,
            feed,
            setups: metrics.counter("pcepd_bgp_session_setups_total", "BGP sessions established"),
            updates: metrics.counter("pcepd_bgp_updates_total", "BGP UPDATE messages taken"),
            faults: remedies.map(|remedy| (remedy, faults(remedy.to_string()))),
            resets: faults("session-reset".to_owned()),
        }
    }

    /// Connects again and again, until `stop` gives the reason to tell the neighbour.
    pub(super) async fn run(
        self,
        dial: Arc<dyn Dial>,
        seed: u64,
        stop: oneshot::Receiver<Notification>,
    ) {
        // It is kept out here so that it outlives a session that is cut short.
        let mut wire = None;
        let why = tokio::select! {
            biased;
            why = stop => why.unwrap_or(Notification::SHUTDOWN),
            never = self.keep_connected(&*dial, seed, &mut wire) => match never {},
        };
        if let Some(wire) = wire {
            close(wire, Some(&why)).await;
        }
    }

    async fn keep_connected(
        &self,
        dial: &dyn Dial,
        seed: u64,
        wire: &mut Option<Buffered>,
    ) -> Infallible {
        let mut backoff = Backoff::new(seed);
        loop {
            let attempt = timeout(CONNECT_TIMER, dial.dial(&self.terms.target)).await;
            match attempt.map_err(io::Error::from).flatten() {
                Ok(Connection { stream, ends, .. }) => {
                    let (began, open) = (Instant::now(), self.terms.open(ends.local.ip()));
                    let Err(why) = self.converse(wire.insert(Buffered::new(stream)), open).await;
                    self.feed.lost(&why);
                    if began.elapsed() >= STEADY {
                        backoff.reset();
                    }
                    if let Some(wire) = wire.take() {
                        close(wire, why.notification()).await;
                    }
                }
                Err(error) => self.feed.lost(format_args!("cannot connect: {error}")),
            }
            sleep(backoff.next()).await;
        }
    }

    /// Reads before it looks at the clock, so that a stall of ours is never the peer's silence.
    async fn converse(&self, wire: &mut Buffered, open: Open) -> Result<Infallible, Ending> {
        let mut machine = Machine::new(Instant::now(), open, self.terms.asn);
        loop {
            wire.queue(machine.unsent.split());
            let deadline = machine.deadline();
            tokio::select! {
                biased;
                moved = exchange(wire) => moved?,
                () = sleep_until(deadline.unwrap_or_else(Instant::now)), if deadline.is_some() => {}
            }
            let now = Instant::now();
            let heard = machine.on_bytes(now, &mut wire.received);
            self.resets.increment(matches!(heard, Err(Ending::Sent(_))).into());
            let outcome = heard.and_then(|()| machine.on_time(now));
            for event in machine.take_events() {
                self.carry_out(event, &mut machine);
            }
            outcome?;
        }
    }

    fn carry_out(&self, event: Event, machine: &mut Machine) {
        match event {
            Event::Established => {
                info!("session with BGP-LS neighbor {} is up", self.terms.target.remote.ip());
                self.setups.increment(1);
                self.feed.reached();
            }
            Event::Update(faults) => {
                self.updates.increment(1);
                for (remedy, counter) in &self.faults {
                    counter
                        .increment(faults.iter().filter(|it| it.remedy == *remedy).count() as u64);
                }
                if let Some(fault) = faults.last() {
                    self.feed.complain(fault);
                }
            }
            Event::Settled => {
                self.feed.deliver(machine.rib.adverts().into());
                machine.synchronised = self.feed.is_up();
            }
        }
    }
}

/// Writes what it can, and returns when it has read something.
async fn exchange(wire: &mut Buffered) -> Result<(), Ending> {
    let moved = poll_fn(|cx| match wire.poll_write(cx) {
        Poll::Ready(Err(error)) => Poll::Ready(Err(error)),
        _ => wire.poll_read(cx),
    });
    moved.await.map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => Ending::Closed,
        _ => Ending::Broken(error),
    })
}

async fn close(mut wire: Buffered, why: Option<&Notification>) {
    wire.unsent.extend(why.into_iter().flat_map(Notification::to_bytes));
    wire.close().await;
}
