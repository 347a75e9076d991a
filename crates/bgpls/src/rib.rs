//! The routes that one neighbour has announced and not withdrawn.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::attribute::Attribute;
use crate::nlri::{self, Object};
use crate::update::Update;
use crate::{Fault, Notification, Peering, Remedy};

/// The most that the routes of one neighbour may have taken on the wire: some 300,000 links.
const MAX_SIZE: usize = 64 << 20;

/// A neighbour's link-state routes, less those that have no bearing on a topology.
#[derive(Clone, Debug, Default)]
pub struct Rib {
    /// By the type and the bytes of the NLRI, so that their order is not that of their arrival.
    routes: BTreeMap<(u16, Box<[u8]>), Route>,
    size: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub(crate) object: Object,
    pub(crate) attribute: Arc<Attribute>,
}

/// What an UPDATE turned out to be.
#[derive(Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Applied {
    /// It says that the neighbour has sent all that it has (RFC 4724, 2).
    pub is_end_of_rib: bool,
    /// What was wrong with it.
    pub faults: Vec<Fault>,
}

impl Rib {
    /// Applies the body of an UPDATE. An error ends the session.
    ///
    /// A route that comes without its attribute, which we or a speaker before us discarded, has
    /// not been withdrawn (RFC 9552, 8.2.2). It keeps the attribute that it last had.
    pub fn apply(&mut self, body: &[u8], peering: Peering) -> Result<Applied, Notification> {
        let update = Update::read(body, peering)?;
        let mut faults = Vec::from_iter(update.fault);
        let mut read = |nlri| {
            let discard = |cause| faults.push(Fault { remedy: Remedy::NlriDiscard, cause });
            nlri::read(nlri).map_err(discard).ok().flatten()
        };
        for (kind, value) in update.withdrawn.into_iter().filter(|&nlri| read(nlri).is_some()) {
            self.remove(&(kind, value.into()));
        }
        let attribute = update.attribute.map(Arc::new);
        for (kind, value) in update.announced {
            let Some(object) = read((kind, value)) else { continue };
            let key = (kind, value.into());
            let last = self.remove(&key).map(|route| route.attribute);
            let attribute = attribute.clone().or(last).unwrap_or_default();
            self.size += value.len() + attribute.size;
            self.routes.insert(key, Route { object, attribute });
        }
        if self.size > MAX_SIZE {
            return Err(Notification::TOO_MANY_ROUTES);
        }
        Ok(Applied { is_end_of_rib: update.is_end_of_rib, faults })
    }

    /// Whether it has no node, link or host prefix.
    pub fn is_empty(&self) -> bool {
        self.routes.is_empty()
    }

    pub(crate) fn routes(&self) -> impl Iterator<Item = &Route> {
        self.routes.values()
    }

    fn remove(&mut self, key: &(u16, Box<[u8]>)) -> Option<Route> {
        let route = self.routes.remove(key)?;
        self.size -= key.1.len() + route.attribute.size;
        Some(route)
    }
}
