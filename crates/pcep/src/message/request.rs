//! PCReq (RFC 5440, 6.4; RFC 8231, 6.4; RFC 8697, 6.3.2).

use std::mem::take;

use derive_setters::Setters;
use units::Bandwidth;

use super::parts::{Item, Parts, until_second};
use crate::object::{PROCESS, kind};
use crate::wire::Writer;
use crate::{Association, Attributes, Body, CodePoints, EndPoints, Fault, LoadBalancing, Lsp};
use crate::{MessageType, Object, PathProfile, RequestId, Rp, Rro};

/// Asks for a path.
#[derive(Clone, Debug, PartialEq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Request {
    /// Names the request.
    pub rp: Rp,
    /// Where the path starts and ends.
    pub end_points: EndPoints,
    /// The LSP that the path is for.
    #[setters(into)]
    pub lsp: Option<Lsp>,
    /// The constraints and the objective. They are sent with the P flag set.
    pub attributes: Attributes,
    /// The groups that the LSP is in.
    pub associations: Vec<Association>,
    /// The profiles that apply.
    pub profiles: Vec<PathProfile>,
    /// The path in use, when a better one is sought.
    #[setters(into)]
    pub rro: Option<Rro>,
    /// The bandwidth that the path in use holds.
    #[setters(into)]
    pub existing_bandwidth: Option<Bandwidth>,
    /// Allows several paths.
    #[setters(into)]
    pub load_balancing: Option<LoadBalancing>,
    /// In a message's first request, the SVEC objects and those that qualify them.
    pub svec_list: Vec<Object<'static>>,
    /// The objects that are not interpreted here.
    pub unknown: Vec<Object<'static>>,
}

impl Request {
    /// With no constraints.
    pub fn new(rp: Rp, end_points: EndPoints) -> Self {
        Self {
            rp,
            end_points,
            lsp: None,
            attributes: Attributes::default(),
            associations: Vec::new(),
            profiles: Vec::new(),
            rro: None,
            existing_bandwidth: None,
            load_balancing: None,
            svec_list: Vec::new(),
            unknown: Vec::new(),
        }
    }

    pub(super) fn write(&self, w: &mut Writer<'_>) {
        w.objects(&self.svec_list);
        self.rp.write(w, PROCESS);
        self.end_points.write(w);
        self.lsp.iter().for_each(|lsp| lsp.write(w));
        self.attributes.write_lspa(w, PROCESS);
        self.attributes.write_measures(w, PROCESS);
        self.associations.iter().for_each(|association| association.write(w));
        self.rro.iter().for_each(|rro| rro.write(w));
        if let Some(bandwidth) = self.existing_bandwidth {
            w.object(kind::EXISTING_BANDWIDTH, |w| w.put(bandwidth.to_wire()));
        }
        self.attributes.write_iro(w, PROCESS);
        self.load_balancing.iter().for_each(|split| split.write(w));
        PathProfile::write_all(&self.profiles, w);
        w.objects(&self.unknown);
    }
}

impl Item for Request {
    const MESSAGE: MessageType = MessageType::Request;

    /// A second END-POINTS belongs to a request that has lost its RP.
    fn extent(objects: &[Object<'_>]) -> usize {
        let up_to_next_rp = &objects[..until_second(objects, |object| object.kind() == kind::RP)];
        until_second(up_to_next_rp, is_end_points)
    }

    fn gather(objects: &[Object<'_>], parts: &mut Parts) {
        split_svec_list(objects).1.iter().for_each(|object| parts.add(object));
    }

    fn build(objects: &[Object<'_>], parts: &mut Parts) -> Result<Self, Fault> {
        let (svec_list, own) = split_svec_list(objects);
        if parts.rp.as_ref().ok_or(Fault::RpMissing)?.id == RequestId(0) {
            return Err(Fault::RequestIdZero);
        }
        parts.unknown.iter().try_for_each(|object| check_skippable(object, parts.points))?;
        let end_points = parts.end_points.ok_or(Fault::EndPointsMissing)?;
        if own.iter().any(|object| is_mandatory(object) && !object.process) {
            return Err(Fault::ProcessFlagClear);
        }
        Ok(Self {
            rp: parts.rp.take().ok_or(Fault::RpMissing)?,
            end_points,
            lsp: parts.lsp.take(),
            attributes: take(&mut parts.attributes),
            associations: take(&mut parts.associations),
            profiles: take(&mut parts.profiles),
            rro: parts.rro.take(),
            existing_bandwidth: parts.existing_bandwidth,
            load_balancing: parts.load_balancing,
            svec_list: svec_list.iter().map(Object::detached).collect(),
            unknown: take(&mut parts.unknown),
        })
    }
}

fn is_end_points(object: &Object<'_>) -> bool {
    matches!(object.kind(), kind::END_POINTS_V4 | kind::END_POINTS_V6)
}

fn is_mandatory(object: &Object<'_>) -> bool {
    object.kind() == kind::RP || is_end_points(object)
}

/// The SVEC list, if one leads, and the request's own objects.
fn split_svec_list<'s, 'a>(objects: &'s [Object<'a>]) -> (&'s [Object<'a>], &'s [Object<'a>]) {
    let start = objects.iter().position(is_mandatory).unwrap_or(0);
    let has_svec = objects[..start].iter().any(|object| object.kind() == kind::SVEC);
    objects.split_at(if has_svec { start } else { 0 })
}

/// An unknown object with the P flag refuses its request (RFC 5440, 7.2). The exceptions are
/// the classes that the PCE ignores, and those that real peers extend.
fn check_skippable(object: &Object<'_>, points: CodePoints) -> Result<(), Fault> {
    let tolerated = [kind::IRO, kind::SVEC, kind::LOAD_BALANCING, kind::VENDOR, kind::BANDWIDTH];
    if !object.process || tolerated.iter().any(|&(class, _)| class == object.class) {
        return Ok(());
    }
    match (object.body(points), object.class_name(points)) {
        (Ok(Body::Unknown), Some(_)) => Err(Fault::UnknownType(object.class, object.object_type)),
        (Ok(Body::Unknown), None) => Err(Fault::UnknownClass(object.class)),
        _ => Ok(()),
    }
}
