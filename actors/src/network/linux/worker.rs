//! The data plane's thread.

use std::sync::Arc;
use std::time::Instant;
use std::{io, iter, thread};

use config::Config;
use crossbeam_channel::{Receiver, Sender, select};
use tokio::sync::oneshot;

use super::dataplane::Dataplane;
use super::host::Inspector;
use super::kernel::{Change, Linux};
use super::signalling::RsvpStatus;
use crate::metrics::Metrics;
use crate::network::Order;
use crate::ted::Ted;

/// How many inputs may wait for the thread.
const BACKLOG: usize = 1024;

pub(super) enum Input {
    Order(Order),
    Configure(Arc<Config>),
    Topology,
    Describe(oneshot::Sender<RsvpStatus>),
}

struct Worker {
    dataplane: Dataplane<Linux>,
    inputs: Receiver<Input>,
    changes: Receiver<Change>,
    packets: Receiver<Vec<u8>>,
    inspector: Inspector,
}

/// The thread ends when the sender is dropped.
pub(super) fn start(ted: Ted, metrics: &Metrics) -> io::Result<Sender<Input>> {
    let kernel = Linux::open()?;
    // Listening starts before the tables are read, so that no change falls between the two.
    let (changes, packets) = (kernel.changes()?, kernel.packets()?);
    let dataplane = Dataplane::new(Instant::now(), kernel, ted, metrics)?;
    let (sender, inputs) = crossbeam_channel::bounded(BACKLOG);
    let mut worker =
        Worker { dataplane, inputs, changes, packets, inspector: Inspector::default() };
    thread::Builder::new()
        .name("dataplane".into())
        .spawn(move || while worker.step().is_some() {})?;
    Ok(sender)
}

impl Worker {
    /// Takes one thing from any source that is ready, so that a flood of packets starves no other.
    fn step(&mut self) -> Option<()> {
        let alarm =
            self.dataplane.deadline().map_or_else(crossbeam_channel::never, crossbeam_channel::at);
        select! {
            recv(self.inputs) -> input => self.take(input.ok()?),
            recv(self.changes) -> change => {
                let waiting = self.changes.try_iter().take(self.changes.len());
                self.dataplane.changed(Instant::now(), iter::once(change.ok()?).chain(waiting));
                self.inspect();
            }
            recv(self.packets) -> packet => self.dataplane.receive(Instant::now(), &packet.ok()?),
            recv(alarm) -> _ => self.dataplane.on_time(Instant::now()),
        }
        Some(())
    }

    fn take(&mut self, input: Input) {
        let now = Instant::now();
        match input {
            Input::Order(order) => return self.dataplane.order(now, order),
            Input::Configure(config) => self.dataplane.configure(now, &config),
            Input::Topology => self.dataplane.follow_topology(now),
            Input::Describe(reply) => drop(reply.send(self.dataplane.rsvp_status())),
        }
        self.inspect();
    }

    fn inspect(&mut self) {
        self.dataplane.interface_names().for_each(|name| self.inspector.inspect(name));
    }
}
