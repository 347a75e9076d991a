//! Watches the orders and signals between the head-end and its network.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use actix::{Actor, Addr, Context, Handler};
use actors::network::sim::SimNetwork;
use actors::network::{Order, Owner, Serial, Signal, Tunnel};
use units::Name;

#[derive(Default)]
pub(super) struct Watched {
    /// The path of each instance that is up.
    up: BTreeMap<(Tunnel, Serial), Name>,
    has_been_up: BTreeSet<(Tunnel, Serial)>,
    released: BTreeSet<(Tunnel, Serial)>,
    /// Those that came up in this step. The head-end may give one up before it hears so.
    pub(super) fresh: BTreeSet<(Tunnel, Serial)>,
    carrying: BTreeMap<Tunnel, Serial>,
    /// The paths that the head-end took down, with no other instance of them up.
    pub(super) dropped: Vec<Name>,
    pub(super) violations: Vec<String>,
    /// The orders that wait, while signalling is slow.
    pub(super) held: Option<Vec<Order>>,
}

impl Watched {
    fn release(&mut self, tunnel: Tunnel, serial: Serial) {
        self.released.insert((tunnel, serial));
        let Some(path) = self.up.remove(&(tunnel, serial)) else { return };
        if self.carrying.get(&tunnel) == Some(&serial) {
            self.violations.push(format!("{path} was released with the traffic on it"));
        }
        if !self.fresh.contains(&(tunnel, serial)) && self.up.values().all(|other| *other != path) {
            self.dropped.push(path);
        }
    }

    fn steer(&mut self, tunnel: Tunnel, serial: Option<Serial>) {
        self.carrying.remove(&tunnel);
        self.carrying.extend(serial.map(|serial| (tunnel, serial)));
        if serial.is_some_and(|serial| !self.has_been_up.contains(&(tunnel, serial))) {
            self.violations.push(format!("{tunnel:?} was steered onto an instance that is not up"));
        }
    }
}

pub(super) struct Watcher(pub(super) Rc<RefCell<Watched>>, pub(super) Addr<SimNetwork>);

impl Actor for Watcher {
    type Context = Context<Self>;
}

impl Handler<Order> for Watcher {
    type Result = ();

    fn handle(&mut self, mut order: Order, _: &mut Context<Self>) {
        let mut watched = self.0.borrow_mut();
        match &mut order {
            Order::Establish(setup, owner) => {
                let (tunnel, path) = (setup.tunnel, setup.name.clone());
                let relay = Relay { watched: self.0.clone(), tunnel, path, owner: owner.clone() };
                *owner = Arc::new(relay.start());
            }
            Order::Steer(tunnel, serial) => watched.steer(*tunnel, *serial),
            Order::Release(tunnel, serial) => watched.release(*tunnel, *serial),
            _ => return self.1.do_send(order),
        }
        match &mut watched.held {
            Some(held) => held.push(order),
            None => self.1.do_send(order),
        }
    }
}

/// Passes on the signals of one instance.
struct Relay {
    watched: Rc<RefCell<Watched>>,
    tunnel: Tunnel,
    path: Name,
    owner: Arc<dyn Owner>,
}

impl Actor for Relay {
    type Context = Context<Self>;
}

impl Handler<Signal> for Relay {
    type Result = ();

    fn handle(&mut self, signal: Signal, _: &mut Context<Self>) {
        let mut watched = self.watched.borrow_mut();
        match signal {
            Signal::Up(serial, _) if !watched.released.contains(&(self.tunnel, serial)) => {
                watched.up.insert((self.tunnel, serial), self.path.clone());
                if watched.has_been_up.insert((self.tunnel, serial)) {
                    watched.fresh.insert((self.tunnel, serial));
                }
            }
            Signal::Down(serial, _) => drop(watched.up.remove(&(self.tunnel, serial))),
            _ => {}
        }
        self.owner.tell(signal);
    }
}
