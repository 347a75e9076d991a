//! Links that come, go and are taken out of service.

use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use super::Router;
use super::link::Link;
use super::lsp::{Lsp, Upstream};
use crate::input::{Interface, InterfaceId, LinkState, Routing};
use crate::wire::{ErrorCode, ErrorSpec, LspKey};

impl<R: Routing> Router<R> {
    /// Adds an interface, or changes one. A lower capacity binds only later reservations.
    pub fn set_interface(&mut self, now: Instant, interface: Interface) {
        let ends = |interface: &Interface| (interface.address, interface.neighbour);
        if self.interface(interface.id).is_some_and(|old| ends(old) != ends(&interface)) {
            self.remove_interface(now, interface.id);
        }
        let link = self.links.entry(interface.id).or_insert_with(|| Link::new(interface));
        if std::mem::replace(&mut link.interface, interface).state == interface.state {
            return;
        }
        self.input(now, |router| match interface.state {
            LinkState::Up => {}
            LinkState::ShuttingDown => router.ask_to_leave(&interface),
            LinkState::Down => router.cut(interface.id),
        });
    }

    /// Forgets an interface. For its LSPs, it has gone down.
    pub fn remove_interface(&mut self, now: Instant, id: InterfaceId) {
        if self.links.remove(&id).is_some() {
            self.input(now, |router| router.cut(id));
        }
    }

    pub(super) fn interface(&self, id: InterfaceId) -> Option<&Interface> {
        self.links.get(&id).map(|link| &link.interface)
    }

    pub(super) fn working(&self, id: InterfaceId) -> Option<&Interface> {
        self.links.get(&id).filter(|link| link.works()).map(|link| &link.interface)
    }

    pub(super) fn interfaces(&self) -> impl Iterator<Item = &Interface> {
        self.links.values().map(|link| &link.interface)
    }

    pub(super) fn addresses(&self) -> impl Iterator<Item = Ipv4Addr> {
        self.interfaces().map(|interface| interface.address).chain([self.config.router_id])
    }

    pub(super) fn owns(&self, address: Ipv4Addr) -> bool {
        self.addresses().any(|own| own == address)
    }

    /// The LSPs that enter or leave by an interface.
    fn users(&self, id: InterfaceId) -> Vec<LspKey> {
        let leaves = |lsp: &Lsp| {
            lsp.downstream
                .as_ref()
                .is_some_and(|down| down.interface == id && down.repair.is_none())
        };
        let enters = |lsp: &Lsp| lsp.previous().iter().any(|hop| hop.interface == Some(id));
        self.lsps.values().filter(|lsp| leaves(lsp) || enters(lsp)).map(|lsp| lsp.key).collect()
    }

    fn ask_to_leave(&mut self, interface: &Interface) {
        let error =
            ErrorSpec { node: interface.address, ..self.error(ErrorCode::LINK_MAINTENANCE) };
        for key in self.users(interface.id) {
            self.update(key, |router, lsp| router.tell_upstream(lsp, error));
        }
    }

    /// The update itself repairs or fails an LSP that leaves by the link. One that enters by it
    /// stays for a while if its Path may yet come through a bypass (RFC 4090, 7.2).
    fn cut(&mut self, id: InterfaceId) {
        for key in self.users(id) {
            self.update(key, |router, lsp| {
                let protected = lsp.path.wants_protection();
                let wait = if protected { router.config.merge_timeout } else { Duration::ZERO };
                if let Upstream::Routers(previous) = &mut lsp.upstream {
                    for hop in previous.iter_mut().filter(|hop| hop.interface == Some(id)) {
                        hop.cut_off.get_or_insert(router.now + wait);
                    }
                }
                router.expire_previous(lsp)
            });
        }
    }
}
