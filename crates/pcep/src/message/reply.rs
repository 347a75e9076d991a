//! PCRep (RFC 5440, 6.5; RFC 8231, 6.5; RFC 8697, 6.3.3).

use std::mem::take;

use derive_setters::Setters;

use super::parts::{Item, Parts, until_second};
use crate::object::{PROCESS, kind};
use crate::wire::Writer;
use crate::{Association, Attributes, Ero, Fault, Lsp, MessageType, NoPath, Object};
use crate::{PathProfile, Rp};

/// Answers a request, with a path or with the reason that there is none.
#[derive(Clone, Debug, Default, PartialEq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Reply {
    /// Names the request.
    pub rp: Rp,
    /// The request's LSP object, which not every PCE echoes.
    #[setters(into)]
    pub lsp: Option<Lsp>,
    /// Why there is no path.
    #[setters(into)]
    pub no_path: Option<NoPath>,
    /// The first path. Any others are among the `unknown` objects.
    #[setters(into)]
    pub ero: Option<Ero>,
    /// The path's attributes, or the constraints that could not be met.
    pub attributes: Attributes,
    /// The groups that were taken into account.
    pub associations: Vec<Association>,
    /// The profiles that were applied.
    pub profiles: Vec<PathProfile>,
    /// The objects that are not interpreted here.
    pub unknown: Vec<Object<'static>>,
}

impl Reply {
    /// The path, unless there is a NO-PATH object or the ERO is missing or empty.
    pub fn path(&self) -> Option<&Ero> {
        self.ero.as_ref().filter(|ero| self.no_path.is_none() && !ero.is_empty())
    }

    pub(super) fn write(&self, w: &mut Writer<'_>) {
        self.rp.write(w, PROCESS);
        self.lsp.iter().for_each(|lsp| lsp.write(w));
        self.no_path.iter().for_each(|no_path| no_path.write(w));
        self.associations.iter().for_each(|association| association.write(w));
        self.ero.iter().for_each(|ero| ero.write(w));
        self.attributes.write(w, 0);
        PathProfile::write_all(&self.profiles, w);
        w.objects(&self.unknown);
    }
}

impl Item for Reply {
    const MESSAGE: MessageType = MessageType::Reply;

    fn extent(objects: &[Object<'_>]) -> usize {
        until_second(objects, |object| object.kind() == kind::RP)
    }

    fn gather(objects: &[Object<'_>], parts: &mut Parts) {
        let second_path = until_second(objects, |object| object.kind() == kind::ERO);
        let (first, others) = objects.split_at(second_path);
        first.iter().for_each(|object| parts.add(object));
        parts.unknown.extend(others.iter().map(Object::detached));
    }

    /// A clear P flag in the RP is let pass: it changes nothing that a reply says.
    fn build(_: &[Object<'_>], parts: &mut Parts) -> Result<Self, Fault> {
        parts.ero.iter().try_for_each(Ero::check)?;
        Ok(Self {
            rp: parts.rp.take().ok_or(Fault::RpMissing)?,
            lsp: parts.lsp.take(),
            no_path: parts.no_path.take(),
            ero: parts.ero.take(),
            attributes: take(&mut parts.attributes),
            associations: take(&mut parts.associations),
            profiles: take(&mut parts.profiles),
            unknown: take(&mut parts.unknown),
        })
    }
}
