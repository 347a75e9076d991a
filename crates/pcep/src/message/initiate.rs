//! PCInitiate (RFC 8281, 5.1; RFC 8697, 6.3.1).

use std::mem::take;

use derive_setters::Setters;

use super::parts::{Item, Parts, stateful_extent};
use crate::wire::Writer;
use crate::{Association, Attributes, EndPoints, Ero, Fault, Lsp, MessageType, Object};
use crate::{PathProfile, PlspId, Srp};

/// Orders an LSP to be created, deleted or handed over.
///
/// With `srp.remove` it deletes. Otherwise PLSP-ID 0 creates, and then there is an ERO. Any
/// other PLSP-ID asks to adopt an orphan (RFC 8281, 6), for which the SRP and LSP objects suffice.
#[derive(Clone, Debug, Default, PartialEq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Initiate {
    /// Names the order.
    pub srp: Srp,
    /// Names the LSP.
    pub lsp: Lsp,
    /// Where the LSP starts and ends.
    #[setters(into)]
    pub end_points: Option<EndPoints>,
    /// The path.
    #[setters(into)]
    pub ero: Option<Ero>,
    /// The groups that the LSP is in.
    pub associations: Vec<Association>,
    /// The path's attributes.
    pub attributes: Attributes,
    /// The profiles that apply, which also choose the template.
    pub profiles: Vec<PathProfile>,
    /// The objects that are not interpreted here.
    pub unknown: Vec<Object<'static>>,
}

impl Initiate {
    pub(super) fn write(&self, w: &mut Writer<'_>) {
        self.srp.write(w);
        self.lsp.write(w);
        self.end_points.iter().for_each(|ends| ends.write(w));
        self.ero.iter().for_each(|ero| ero.write(w));
        self.associations.iter().for_each(|association| association.write(w));
        self.attributes.write(w, 0);
        PathProfile::write_all(&self.profiles, w);
        w.objects(&self.unknown);
    }
}

impl Item for Initiate {
    const MESSAGE: MessageType = MessageType::Initiate;

    fn extent(objects: &[Object<'_>]) -> usize {
        stateful_extent(objects)
    }

    fn build(_: &[Object<'_>], parts: &mut Parts) -> Result<Self, Fault> {
        let creates = parts.srp.as_ref().is_some_and(|srp| !srp.remove)
            && parts.lsp.as_ref().is_some_and(|lsp| lsp.plsp_id == PlspId::NONE);
        let (srp, lsp) = parts.take_order(creates)?;
        Ok(Self {
            srp,
            lsp,
            end_points: parts.end_points,
            ero: parts.ero.take(),
            associations: take(&mut parts.associations),
            attributes: take(&mut parts.attributes),
            profiles: take(&mut parts.profiles),
            unknown: take(&mut parts.unknown),
        })
    }
}
