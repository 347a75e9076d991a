//! A network of routers that forwards labelled packets by the entries that they install.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::net::Ipv4Addr;
use std::rc::Rc;
use std::time::{Duration, Instant};

use rsvp::{
    Action, Config, ErrorCode, Event, ExplicitHop, Facility, Failure, Interface, InterfaceId,
    LinkState, LspKey, Message, MessageKind, NextHop, Packet, Request, Role, Route, Router,
    Routing,
};
use units::{Bandwidth, Label, LspId, TunnelId};

/// Routers are letters, and a link or a path is a word.
pub(crate) fn id(node: char) -> Ipv4Addr {
    Ipv4Addr::new(192, 0, 2, node as u8)
}

/// The address of `node` on its link to `other`.
pub(crate) fn address(node: char, other: char) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, other as u8, node as u8)
}

pub(crate) fn node(address: Ipv4Addr) -> char {
    address.octets()[3].into()
}

/// An interface has the number of the router that it leads to.
fn far_end(interface: InterfaceId) -> char {
    (interface.0 as u8).into()
}

pub(crate) fn interface(near: char, far: char, state: LinkState) -> Interface {
    Interface {
        id: InterfaceId(far.into()),
        address: address(near, far),
        neighbour: address(far, near),
        neighbour_id: id(far),
        capacity: Bandwidth::from_mbps(100),
        state,
    }
}

/// An instance along strict hops.
pub(crate) fn request(path: &str, tunnel: u16, lsp: u16) -> Request {
    let nodes: Vec<_> = path.chars().collect();
    let key = LspKey::new(id(nodes[0]), id(nodes[nodes.len() - 1]), TunnelId(tunnel), LspId(lsp));
    let mut request = Request::new(key);
    request.ero = nodes.windows(2).map(|w| ExplicitHop::strict(address(w[1], w[0]))).collect();
    request
}

/// Whether each direction of each link works.
#[derive(Clone, Default)]
struct Links(Rc<RefCell<BTreeMap<(char, char), bool>>>);

impl Links {
    fn work(&self, from: char, to: char) -> bool {
        self.0.borrow().get(&(from, to)) == Some(&true)
    }

    fn shortest(
        &self,
        from: char,
        to: char,
        allow: impl Fn(char, char) -> bool,
    ) -> Option<Vec<char>> {
        let (mut paths, mut seen) = (VecDeque::from([vec![from]]), vec![from]);
        while let Some(path) = paths.pop_front() {
            let last = *path.last()?;
            if last == to {
                return Some(path);
            }
            for (&(a, b), &works) in self.0.borrow().iter() {
                if a == last && works && allow(a, b) && !seen.contains(&b) {
                    seen.push(b);
                    paths.push_back([&path[..], &[b]].concat());
                }
            }
        }
        None
    }
}

pub(crate) struct Igp(char, Links);

impl Routing for Igp {
    fn next_hop(&self, to: Ipv4Addr) -> Option<InterfaceId> {
        let path = self.1.shortest(self.0, node(to), |_, _| true)?;
        Some(InterfaceId((*path.get(1)?).into()))
    }

    fn bypass(&self, facility: &Facility) -> Option<Vec<ExplicitHop>> {
        let link = (self.0, far_end(facility.interface));
        let allow = |a, b| (a, b) != link && Some(id(b)) != facility.node;
        let path = self.1.shortest(self.0, node(facility.merge_point), allow)?;
        Some(path[1..].iter().map(|&hop| ExplicitHop::strict(id(hop))).collect())
    }
}

pub(crate) struct Net {
    pub now: Instant,
    pub routers: BTreeMap<char, Router<Igp>>,
    links: Links,
    forwarding: BTreeMap<(char, Label), NextHop>,
    in_flight: VecDeque<(char, Packet)>,
    /// The instances that their ingresses know to be up.
    pub routes: BTreeMap<LspKey, Route>,
    pub events: Vec<(LspKey, Event)>,
    pub sent: Vec<(Instant, char, Packet)>,
    /// Says which packets are lost, by their sender and type.
    pub lose: Box<dyn FnMut(char, MessageKind) -> bool>,
    /// An instance that must deliver its traffic after every single action of any router.
    pub watched: Option<LspKey>,
}

impl Net {
    /// Links of 100 Mbit/s, such as "AB BC".
    pub(crate) fn new(links: &str) -> Self {
        Self::with(links, |_| {})
    }

    pub(crate) fn with(links: &str, configure: impl Fn(&mut Config)) -> Self {
        let (now, shared) = (Instant::now(), Links::default());
        let router = |name| {
            let mut config = Config::new(id(name));
            // Labels that differ between routers show up a label used at the wrong one.
            config.labels = Label::new(u32::from(name) * 1000).expect("a label")..=Label::MAX;
            configure(&mut config);
            (name, Router::new(now, config, Igp(name, shared.clone())))
        };
        let mut net = Self {
            now,
            routers: links.chars().filter(char::is_ascii_alphabetic).map(router).collect(),
            links: shared,
            forwarding: BTreeMap::new(),
            in_flight: VecDeque::new(),
            routes: BTreeMap::new(),
            events: Vec::new(),
            sent: Vec::new(),
            lose: Box::new(|_, _| false),
            watched: None,
        };
        net.set_links(links, LinkState::Up);
        net
    }

    /// Changes links at one instant, and then lets the messages flow.
    pub(crate) fn set_links(&mut self, links: &str, state: LinkState) {
        let pairs = links.split(' ').map(|link| (link.as_bytes()[0], link.as_bytes()[1]));
        let ends: Vec<(char, char)> =
            pairs.flat_map(|(a, b)| [(a.into(), b.into()), (b.into(), a.into())]).collect();
        self.links.0.borrow_mut().extend(ends.iter().map(|&end| (end, state != LinkState::Down)));
        for (near, far) in ends {
            self.at(near, |router, now| router.set_interface(now, interface(near, far, state)));
        }
        self.deliver();
    }

    pub(crate) fn signal(&mut self, request: Request) -> LspKey {
        let key = request.key;
        self.at(node(key.sender.address), |router, now| router.signal(now, request));
        self.deliver();
        key
    }

    pub(crate) fn tear_down(&mut self, key: LspKey) {
        self.routes.remove(&key);
        self.at(node(key.sender.address), |router, now| router.tear_down(now, key));
        self.deliver();
    }

    /// Gives a router an input and carries out its actions. Its packets wait for `deliver`.
    pub(crate) fn at(&mut self, name: char, input: impl FnOnce(&mut Router<Igp>, Instant)) {
        let router = self.routers.get_mut(&name).expect("a router");
        input(router, self.now);
        for action in std::iter::from_fn(|| router.poll()).collect::<Vec<_>>() {
            match action {
                Action::Send(packet) => {
                    self.sent.push((self.now, name, packet.clone()));
                    self.in_flight.push_back((name, packet));
                }
                Action::Install(label, to) => drop(self.forwarding.insert((name, label), to)),
                Action::Remove(label) => assert!(self.forwarding.remove(&(name, label)).is_some()),
                Action::Report(key, event) => self.note(key, event),
            }
            assert!(self.watched.is_none_or(|key| self.delivers(key)), "a packet was lost");
        }
    }

    fn note(&mut self, key: LspKey, event: Event) {
        match &event {
            Event::Up(route) => drop(self.routes.insert(key, route.clone())),
            Event::Down(_) => drop(self.routes.remove(&key)),
            _ => {}
        }
        self.events.push((key, event));
    }

    pub(crate) fn deliver(&mut self) {
        while let Some((from, packet)) = self.in_flight.pop_front() {
            let path = match &packet.via {
                Some(via) => self.walk(from, via).map(|path| path.chars().collect()),
                None => self.links.shortest(from, node(packet.destination), |_, _| true),
            };
            if let (Some(&to), false) =
                (path.iter().flatten().last(), (self.lose)(from, kind(&packet)))
            {
                assert!(packet.router_alert || to == node(packet.destination));
                self.at(to, |router, now| {
                    router.handle_packet(now, &packet.payload).expect("ours")
                });
            }
        }
    }

    pub(crate) fn advance(&mut self, seconds: u64) {
        let end = self.now + Duration::from_secs(seconds);
        loop {
            let deadlines = self.routers.iter().filter_map(|(&n, r)| Some((r.deadline()?, n)));
            let Some((at, name)) = deadlines.min().filter(|&(at, _)| at <= end) else { break };
            self.now = self.now.max(at);
            self.at(name, Router::handle_timeout);
            self.deliver();
        }
        self.now = end;
    }

    /// The routers that a packet visits until it has no label left. `None` if it is dropped.
    pub(crate) fn walk(&self, from: char, first: &NextHop) -> Option<String> {
        let (mut path, mut here, mut hop, mut stack) =
            (String::from(from), from, first, Vec::new());
        while path.len() < 64 {
            let next = far_end(hop.interface);
            assert_eq!(hop.address, address(next, here));
            here = self.links.work(here, next).then_some(next)?;
            path.push(here);
            stack.extend(hop.labels.iter().rev());
            let Some(label) = stack.pop() else { return Some(path) };
            hop = self.forwarding.get(&(here, label))?;
        }
        panic!("a packet loops: {path}")
    }

    /// The way of an instance's traffic; empty if it is down or drops it.
    pub(crate) fn trace(&self, key: LspKey) -> String {
        let route = self.routes.get(&key);
        route.and_then(|r| self.walk(node(key.sender.address), &r.next_hop)).unwrap_or_default()
    }

    pub(crate) fn delivers(&self, key: LspKey) -> bool {
        self.trace(key).ends_with(node(key.session.endpoint))
    }

    pub(crate) fn last_event(&self, key: LspKey) -> Option<&Event> {
        self.events.iter().rfind(|(of, _)| *of == key).map(|(_, event)| event)
    }

    /// The router and the error that brought an instance down.
    pub(crate) fn error(&self, key: LspKey) -> Option<(char, ErrorCode)> {
        match self.last_event(key)? {
            Event::Down(Failure::Error(spec)) => Some((node(spec.node), spec.error)),
            _ => None,
        }
    }

    /// In Mbit/s.
    pub(crate) fn reserved(&self, from: char, to: char) -> f64 {
        let reservations = self.routers[&from].inventory().reservations;
        let link = reservations.iter().find(|&&(interface, _)| far_end(interface) == to);
        link.map_or(0.0, |(_, held)| held[7].mbps())
    }

    /// The ways of the bypasses that a router has made.
    pub(crate) fn bypasses(&self, name: char) -> Vec<String> {
        let lsps = self.routers[&name].inventory().lsps;
        let own = lsps.iter().filter(|lsp| lsp.role == Role::Bypass);
        own.filter_map(|lsp| self.walk(name, &lsp.route.as_ref()?.next_hop)).collect()
    }

    /// Once labels have had their time to linger.
    #[track_caller]
    pub(crate) fn assert_nothing_left(&mut self) {
        self.advance(2);
        for (name, router) in &self.routers {
            assert!(router.inventory().is_empty(), "{name} has {:#?}", router.inventory());
        }
        assert_eq!(self.forwarding, BTreeMap::new());
        self.advance(5);
        assert!(self.routers.values().all(|router| router.deadline().is_none()));
    }
}

pub(crate) fn kind(packet: &Packet) -> MessageKind {
    Message::decode(&packet.payload).expect("a well-formed message").kind()
}
