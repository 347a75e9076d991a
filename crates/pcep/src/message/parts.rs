//! What the messages that are lists have in common: cutting the list into items, sorting each
//! item's objects in whatever order they came, and refusing a bad item without losing the others.

use units::Bandwidth;

use crate::fault::Answer;
use crate::object::kind;
use crate::{Association, Attributes, Body, CodePoints, DecodeError, EndPoints, Ero, ErrorCode};
use crate::{Fault, LoadBalancing, Lsp, MessageType, NoPath, Object, PathProfile, PcepError};
use crate::{Refusal, Rp, Rro, Srp};

/// A request, reply, report, update or initiation.
pub(super) trait Item: Sized {
    const MESSAGE: MessageType;

    /// How many of the objects, of which there is at least one, belong to the first item.
    fn extent(objects: &[Object<'_>]) -> usize;

    /// Sorts the item's objects into `parts`.
    fn gather(objects: &[Object<'_>], parts: &mut Parts) {
        objects.iter().for_each(|object| parts.add(object));
    }

    /// Makes the item. A fault leaves the RP, SRP and LSP objects in `parts`, for the PCErr.
    fn build(objects: &[Object<'_>], parts: &mut Parts) -> Result<Self, Fault>;
}

pub(super) fn items<T: Item>(
    mut objects: &[Object<'_>],
    points: CodePoints,
    refused: &mut Vec<Refusal>,
) -> Result<Vec<T>, DecodeError> {
    let mut items = Vec::with_capacity(1);
    // A message with no objects is one item, which lacks them all.
    loop {
        let (own, rest) = objects.split_at(T::extent(objects));
        let mut parts = Parts { points, within: Some(T::MESSAGE), ..Parts::default() };
        T::gather(own, &mut parts);
        match parts.check().and_then(|()| T::build(own, &mut parts)) {
            Ok(item) => items.push(item),
            Err(fault) => match fault.answer(T::MESSAGE) {
                Answer::Refuse(code) => {
                    refused.push(Refusal { fault, code, error: parts.into_error(code) });
                }
                Answer::Abort(code) => {
                    return Err(DecodeError::with_error(fault, parts.into_error(code)));
                }
                Answer::Close => return Err(DecodeError::new(fault, T::MESSAGE)),
            },
        }
        if rest.is_empty() {
            return Ok(items);
        }
        objects = rest;
    }
}

/// The place of the second object that `is_key` holds for, or the end.
pub(super) fn until_second(objects: &[Object<'_>], is_key: impl Fn(&Object<'_>) -> bool) -> usize {
    let mut keys = objects.iter().enumerate().filter(|(_, object)| is_key(object));
    keys.nth(1).map_or(objects.len(), |(place, _)| place)
}

/// The extent of an item that has one LSP object and at most one SRP.
///
/// An SRP that comes after the LSP object is merely out of order, unless another LSP follows it.
pub(super) fn stateful_extent(objects: &[Object<'_>]) -> usize {
    let (mut has_srp, mut has_lsp) = (false, false);
    for (place, object) in objects.iter().enumerate() {
        let before_lsp = || objects.get(place + 1).is_some_and(|next| next.kind() == kind::LSP);
        match object.kind() {
            kind::SRP if has_srp || (has_lsp && before_lsp()) => return place,
            kind::LSP if has_lsp => return place,
            kind::SRP => has_srp = true,
            kind::LSP => has_lsp = true,
            _ => {}
        }
    }
    objects.len()
}

/// The objects of one item. A repeated one, or one with no place in the message, is `unknown`.
#[derive(Default)]
pub(super) struct Parts {
    pub(super) points: CodePoints,
    within: Option<MessageType>,
    fault: Option<Fault>,
    pub(super) rp: Option<Rp>,
    pub(super) srp: Option<Srp>,
    pub(super) lsp: Option<Lsp>,
    pub(super) end_points: Option<EndPoints>,
    pub(super) no_path: Option<NoPath>,
    pub(super) ero: Option<Ero>,
    pub(super) rro: Option<Rro>,
    pub(super) attributes: Attributes,
    pub(super) constraints: Attributes,
    pub(super) existing_bandwidth: Option<Bandwidth>,
    pub(super) load_balancing: Option<LoadBalancing>,
    pub(super) associations: Vec<Association>,
    pub(super) profiles: Vec<PathProfile>,
    pub(super) unknown: Vec<Object<'static>>,
}

impl Parts {
    pub(super) fn add(&mut self, object: &Object<'_>) {
        let body = self.read(object);
        self.place(object, body);
    }

    /// Interprets an object, and remembers a fault for later: the PCErr needs the other objects.
    pub(super) fn read(&mut self, object: &Object<'_>) -> Body {
        object.body(self.points).unwrap_or_else(|fault| {
            let skippable = matches!(
                object.kind(),
                kind::IRO | kind::SVEC | kind::LOAD_BALANCING | kind::OPEN | kind::CLOSE
            );
            if !skippable {
                self.fault.get_or_insert(fault);
            }
            Body::Unknown
        })
    }

    pub(super) fn place(&mut self, object: &Object<'_>, body: Body) {
        use MessageType::{Initiate, Reply, Report, Request, Update};
        let placed = match (body, self.within) {
            (Body::Rp(rp), Some(Request | Reply)) => fill(&mut self.rp, rp),
            (Body::Srp(srp), Some(Report | Update | Initiate)) => fill(&mut self.srp, srp),
            (Body::Lsp(lsp), _) => fill(&mut self.lsp, lsp),
            (Body::EndPoints(ends), Some(Request | Initiate)) => fill(&mut self.end_points, ends),
            (Body::NoPath(no_path), Some(Reply)) => fill(&mut self.no_path, no_path),
            (Body::Ero(ero), Some(Reply | Report | Update | Initiate)) => fill(&mut self.ero, ero),
            (Body::Rro(rro), Some(Request | Report)) => fill(&mut self.rro, rro),
            (Body::ExistingBandwidth(rate), Some(Request)) => {
                fill(&mut self.existing_bandwidth, rate)
            }
            (Body::LoadBalancing(split), Some(Request)) => fill(&mut self.load_balancing, split),
            (Body::Association(association), _) => {
                self.associations.push(association);
                true
            }
            (Body::PathProfiles(profiles), _) if self.profiles.is_empty() => {
                self.profiles = profiles;
                true
            }
            (body, _) => add_attribute(&mut self.attributes, body),
        };
        if !placed {
            self.unknown.push(object.detached());
        }
    }

    /// The checks that hold for every type of message.
    fn check(&mut self) -> Result<(), Fault> {
        // The setup type comes first: its hops may be what could not be read.
        self.rp.iter().try_for_each(Rp::check_setup_type)?;
        self.srp.iter().try_for_each(Srp::check_setup_type)?;
        self.fault.map_or(Ok(()), Err)?;
        if let (Some(srp), Some(lsp @ Lsp { name: None, .. })) = (&self.srp, &mut self.lsp) {
            lsp.name = srp.name();
        }
        self.rro.iter().try_for_each(Rro::check)?;
        self.associations.iter().try_for_each(Association::check)
    }

    /// The SRP and LSP objects of a PCE's order, once its ERO is found to be acceptable.
    pub(super) fn take_order(&mut self, needs_ero: bool) -> Result<(Srp, Lsp), Fault> {
        self.srp.as_ref().ok_or(Fault::SrpMissing)?;
        self.lsp.as_ref().ok_or(Fault::LspMissing)?;
        match &self.ero {
            Some(ero) => ero.check()?,
            None if needs_ero => return Err(Fault::EroMissing),
            None => {}
        }
        self.srp.take().zip(self.lsp.take()).ok_or(Fault::SrpMissing)
    }

    /// The LSP object goes without its TLVs: the PLSP-ID is all that the peer needs.
    fn into_error(self, code: ErrorCode) -> PcepError {
        let stateful = !matches!(self.within, Some(MessageType::Request | MessageType::Reply));
        PcepError {
            requests: self.rp.into_iter().collect(),
            srps: self.srp.into_iter().collect(),
            lsp: self.lsp.filter(|_| stateful).map(|lsp| Lsp::new(lsp.plsp_id)),
            ..code.into()
        }
    }
}

/// Whether `body` is an attribute that `set` had room for.
pub(super) fn add_attribute(set: &mut Attributes, body: Body) -> bool {
    match body {
        Body::Lspa(lspa) => fill(&mut set.lspa, lspa),
        Body::Bandwidth(rate) | Body::ExistingBandwidth(rate) => fill(&mut set.bandwidth, rate),
        Body::Iro(iro) => fill(&mut set.iro, iro),
        Body::Metric(metric) => {
            set.metrics.push(metric);
            true
        }
        _ => false,
    }
}

fn fill<T>(slot: &mut Option<T>, value: T) -> bool {
    slot.is_none().then(|| *slot = Some(value)).is_some()
}
