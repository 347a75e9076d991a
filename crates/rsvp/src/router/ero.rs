//! The choice of the next hop (RFC 3209, 4.3.4.1).

use std::net::Ipv4Addr;

use super::Router;
use super::lsp::{Lsp, Upstream};
use crate::input::{Interface, InterfaceId, LinkState, Routing};
use crate::wire::{ErrorCode, Explicit, ExplicitHop};

/// No packet's TTL lasts for more, and the Path stays well within the size of a message.
const MAX_HOPS: usize = 255;

/// The outgoing interface, and the explicit route to send on it.
pub(super) type Onward = (InterfaceId, Vec<Explicit>);

impl<R: Routing> Router<R> {
    /// `None` at the egress.
    pub(super) fn onward(&self, lsp: &Lsp) -> Result<Option<Onward>, ErrorCode> {
        let ero = &lsp.path.ero;
        let own = ero.iter().take_while(|hop| self.addresses().any(|a| hop.covers(a))).count();
        let endpoint = lsp.key.session.endpoint;
        let received = matches!(lsp.upstream, Upstream::Routers(_));
        match ero.get(own) {
            _ if ero.len() > MAX_HOPS => Err(ErrorCode::BAD_ERO),
            Some(Explicit::Hop(hop)) if received && own == 0 && !hop.loose => {
                Err(ErrorCode::BAD_INITIAL_HOP)
            }
            _ if self.owns(endpoint) => received.then_some(None).ok_or(ErrorCode::LOOP),
            None => {
                let interface = self.towards(endpoint).ok_or(ErrorCode::NO_ROUTE)?;
                Ok(Some((interface.id, Vec::new())))
            }
            Some(Explicit::Hop(hop)) if hop.loose => {
                let interface = self.towards(hop.address).ok_or(ErrorCode::BAD_LOOSE_NODE)?;
                let next = Explicit::Hop(ExplicitHop::strict(interface.neighbour));
                Ok(Some((interface.id, [&[next], &ero[own..]].concat())))
            }
            Some(Explicit::Hop(hop)) => Ok(Some((self.adjacent(hop)?.id, ero[own..].to_vec()))),
            Some(Explicit::Unknown(..)) => Err(ErrorCode::BAD_ERO),
        }
    }

    fn towards(&self, address: Ipv4Addr) -> Option<&Interface> {
        let routed = self.routing.next_hop(address).and_then(|id| self.working(id));
        routed.or_else(|| self.adjacent(&ExplicitHop::strict(address)).ok())
    }

    /// The healthiest link to a hop.
    fn adjacent(&self, hop: &ExplicitHop) -> Result<&Interface, ErrorCode> {
        let links =
            self.interfaces().filter(|i| hop.covers(i.neighbour) || hop.covers(i.neighbour_id));
        let best = links.min_by_key(|i| (i.state == LinkState::Down, i.state != LinkState::Up));
        self.working(best.ok_or(ErrorCode::BAD_STRICT_NODE)?.id).ok_or(ErrorCode::NO_ROUTE)
    }
}
