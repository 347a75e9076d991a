//! PCRpt (RFC 8231, 6.1; RFC 8697, 6.3.1), with its two sets of attributes.

use std::mem::take;

use derive_setters::Setters;
use units::SetupType;

use super::parts::{Item, Parts, add_attribute, stateful_extent};
use crate::object::{PROCESS, kind};
use crate::wire::Writer;
use crate::{Association, Attributes, Body, Ero, Fault, Lsp, MessageType, Object, PathProfile};
use crate::{PlspId, Rro, Srp, SrpId};

/// Tells a PCE the state of one path.
#[derive(Clone, Debug, Default, PartialEq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Report {
    /// The order that this answers, and the setup type. Only RSVP-TE paths may go without.
    #[setters(into)]
    pub srp: Option<Srp>,
    /// Names the path and gives its state.
    pub lsp: Lsp,
    /// The groups that the LSP is in, or leaves.
    pub associations: Vec<Association>,
    /// The intended path.
    pub ero: Ero,
    /// The actual path.
    #[setters(into)]
    pub rro: Option<Rro>,
    /// The values in use or, if the report has only one set of attributes, that set.
    pub operational: Attributes,
    /// The second set: what was configured. It is sent with the P flag set.
    #[setters(into)]
    pub constraints: Option<Attributes>,
    /// The profiles that apply.
    pub profiles: Vec<PathProfile>,
    /// The objects that are not interpreted here.
    pub unknown: Vec<Object<'static>>,
}

impl Report {
    /// The marker that ends state synchronisation (RFC 8231, 5.6).
    pub fn end_of_sync() -> Self {
        Self::default()
    }

    /// Whether this is that marker.
    pub fn is_end_of_sync(&self) -> bool {
        self.lsp.plsp_id == PlspId::NONE && !self.lsp.sync
    }

    /// The order that this answers, or [`SrpId::NONE`].
    pub fn srp_id(&self) -> SrpId {
        self.srp.as_ref().map_or(SrpId::NONE, |srp| srp.id)
    }

    /// What the SRP says, except that a path of segments is SR-TE whatever it says.
    pub fn setup_type(&self) -> SetupType {
        match (&self.srp, self.ero.segments().next()) {
            (_, Some(_)) => SetupType::SrTe,
            (Some(srp), None) => srp.setup_type,
            (None, None) => SetupType::RsvpTe,
        }
    }

    /// What a PCE should compute with: the second set, and the first where that is silent.
    pub fn effective_constraints(&self) -> Attributes {
        let first = &self.operational;
        let Some(second) = &self.constraints else { return first.clone() };
        let metrics = if second.metrics.is_empty() { &first.metrics } else { &second.metrics };
        Attributes {
            lspa: second.lspa.as_ref().or(first.lspa.as_ref()).cloned(),
            bandwidth: second.bandwidth.or(first.bandwidth),
            metrics: metrics.clone(),
            iro: second.iro.as_ref().or(first.iro.as_ref()).cloned(),
        }
    }

    pub(super) fn write(&self, w: &mut Writer<'_>) {
        self.srp.iter().for_each(|srp| srp.write(w));
        self.lsp.write(w);
        self.associations.iter().for_each(|association| association.write(w));
        self.ero.write(w);
        if let Some(constraints) = self.constraints.as_ref().filter(|set| !set.is_empty()) {
            self.operational.write_measures(w, 0);
            self.rro.iter().for_each(|rro| rro.write(w));
            self.operational.write_lspa(w, 0);
            self.operational.write_iro(w, 0);
            constraints.write(w, PROCESS);
        } else {
            self.rro.iter().for_each(|rro| rro.write(w));
            self.operational.write(w, 0);
        }
        PathProfile::write_all(&self.profiles, w);
        w.objects(&self.unknown);
    }
}

impl Item for Report {
    const MESSAGE: MessageType = MessageType::Report;

    fn extent(objects: &[Object<'_>]) -> usize {
        stateful_extent(objects)
    }

    /// Attributes before the RRO are operational. After it, peers mark the second set in one of
    /// three ways: by the P flag (SR OS), by its place (RFC 8231), or only by repeating an object.
    fn gather(objects: &[Object<'_>], parts: &mut Parts) {
        let rro = objects.iter().position(|object| object.kind() == kind::RRO);
        let (actual, rest) = objects.split_at(rro.unwrap_or(0));
        actual.iter().for_each(|object| parts.add(object));

        let flagged = rest.iter().any(|object| is_attribute(object) && object.process);
        let mut second_began = !parts.attributes.is_empty();
        for object in rest {
            let body = parts.read(object);
            let repeated = is_repeated(&parts.attributes, &body);
            second_began |= repeated;
            let second = if flagged { object.process || repeated } else { second_began };
            if !(second && is_attribute(object)) {
                parts.place(object, body);
            } else if !add_attribute(&mut parts.constraints, body) {
                parts.unknown.push(object.detached());
            }
        }
    }

    fn build(_: &[Object<'_>], parts: &mut Parts) -> Result<Self, Fault> {
        let lsp = parts.lsp.as_ref().ok_or(Fault::LspMissing)?;
        // Neither the end of synchronisation nor a removal has a use for a path.
        if parts.ero.is_none() && lsp.plsp_id != PlspId::NONE && !lsp.remove {
            return Err(Fault::EroMissing);
        }
        Ok(Self {
            srp: parts.srp.take(),
            lsp: parts.lsp.take().unwrap_or_default(),
            associations: take(&mut parts.associations),
            ero: parts.ero.take().unwrap_or_default(),
            rro: parts.rro.take(),
            operational: take(&mut parts.attributes),
            constraints: Some(take(&mut parts.constraints)).filter(|set| !set.is_empty()),
            profiles: take(&mut parts.profiles),
            unknown: take(&mut parts.unknown),
        })
    }
}

fn is_attribute(object: &Object<'_>) -> bool {
    matches!(
        object.kind(),
        kind::LSPA | kind::BANDWIDTH | kind::EXISTING_BANDWIDTH | kind::METRIC | kind::IRO
    )
}

/// METRIC objects form a list, so a repeated one starts no second set.
fn is_repeated(set: &Attributes, body: &Body) -> bool {
    match body {
        Body::Lspa(_) => set.lspa.is_some(),
        Body::Bandwidth(_) | Body::ExistingBandwidth(_) => set.bandwidth.is_some(),
        Body::Iro(_) => set.iro.is_some(),
        _ => false,
    }
}
