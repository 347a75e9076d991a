//! PCUpd (RFC 8231, 6.2; RFC 8697, 6.3.1).

use std::mem::take;

use derive_setters::Setters;

use super::parts::{Item, Parts, stateful_extent};
use crate::wire::Writer;
use crate::{Association, Attributes, Ero, Fault, Lsp, MessageType, Object, PathProfile, Srp};

/// Orders a change to a delegated LSP, or returns its delegation.
#[derive(Clone, Debug, Default, PartialEq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Update {
    /// Names the order.
    pub srp: Srp,
    /// Names the LSP.
    pub lsp: Lsp,
    /// The groups that the LSP joins or leaves.
    pub associations: Vec<Association>,
    /// The new path, which may be empty.
    pub ero: Ero,
    /// The path's attributes. [`Attributes::is_empty`] tells if the update carried none.
    pub attributes: Attributes,
    /// The profiles that were applied.
    pub profiles: Vec<PathProfile>,
    /// The objects that are not interpreted here.
    pub unknown: Vec<Object<'static>>,
}

impl Update {
    pub(super) fn write(&self, w: &mut Writer<'_>) {
        self.srp.write(w);
        self.lsp.write(w);
        self.associations.iter().for_each(|association| association.write(w));
        self.ero.write(w);
        self.attributes.write(w, 0);
        PathProfile::write_all(&self.profiles, w);
        w.objects(&self.unknown);
    }
}

impl Item for Update {
    const MESSAGE: MessageType = MessageType::Update;

    fn extent(objects: &[Object<'_>]) -> usize {
        stateful_extent(objects)
    }

    fn build(_: &[Object<'_>], parts: &mut Parts) -> Result<Self, Fault> {
        let (srp, lsp) = parts.take_order(true)?;
        Ok(Self {
            srp,
            lsp,
            associations: take(&mut parts.associations),
            ero: parts.ero.take().unwrap_or_default(),
            attributes: take(&mut parts.attributes),
            profiles: take(&mut parts.profiles),
            unknown: take(&mut parts.unknown),
        })
    }
}
