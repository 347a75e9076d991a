//! Objects: the common header, and the typed body of each class.

mod association;
mod attribute;
mod lsp;
mod notice;
mod open;
mod parameters;
mod profile;
mod request;
mod tlv;

use std::borrow::Cow;

use nom::bytes::complete::take;
use units::Bandwidth;

pub use self::association::{Association, AssociationType, Disjointness};
pub use self::attribute::{Attributes, Lspa, Metric, MetricType};
pub use self::lsp::{Lsp, LspIdentifiers, OperState, RsvpError};
pub use self::notice::Notice;
pub use self::open::{Capabilities, Open, SrCapability};
pub use self::parameters::{Rp, Srp};
pub use self::profile::PathProfile;
pub use self::request::{EndPoints, LoadBalancing, NoPath, Svec};
pub use self::tlv::Tlv;
use crate::wire::{Field, HEADER, Parsed, Writer, flag, leading};
use crate::{CloseReason, CodePoints, Ero, ErrorCode, Fault, Iro, Rro};

/// An object's class and type.
pub(crate) type Kind = (u8, u8);

pub(crate) mod kind {
    use super::Kind;

    pub(crate) const OPEN: Kind = (1, 1);
    pub(crate) const RP: Kind = (2, 1);
    pub(crate) const NO_PATH: Kind = (3, 1);
    pub(crate) const END_POINTS_V4: Kind = (4, 1);
    pub(crate) const END_POINTS_V6: Kind = (4, 2);
    pub(crate) const BANDWIDTH: Kind = (5, 1);
    pub(crate) const EXISTING_BANDWIDTH: Kind = (5, 2);
    pub(crate) const METRIC: Kind = (6, 1);
    pub(crate) const ERO: Kind = (7, 1);
    pub(crate) const RRO: Kind = (8, 1);
    pub(crate) const LSPA: Kind = (9, 1);
    pub(crate) const IRO: Kind = (10, 1);
    pub(crate) const SVEC: Kind = (11, 1);
    pub(crate) const NOTIFICATION: Kind = (12, 1);
    pub(crate) const ERROR: Kind = (13, 1);
    pub(crate) const LOAD_BALANCING: Kind = (14, 1);
    pub(crate) const CLOSE: Kind = (15, 1);
    pub(crate) const LSP: Kind = (32, 1);
    pub(crate) const SRP: Kind = (33, 1);
    pub(crate) const VENDOR: Kind = (34, 1);
    pub(crate) const ASSOCIATION_V4: Kind = (40, 1);
    pub(crate) const ASSOCIATION_V6: Kind = (40, 2);
}

/// The P flag of an object's header.
pub(crate) const PROCESS: u8 = 0x02;
const IGNORED: u8 = 0x01;

/// An object as it was sent (RFC 5440, 7.2). [`Object::body`] interprets it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object<'a> {
    /// The Object-Class.
    pub class: u8,
    /// The Object-Type, in four bits.
    pub object_type: u8,
    /// P: the receiver must take the object into account.
    pub process: bool,
    /// I: the PCE ignored the object.
    pub ignored: bool,
    /// All that follows the header.
    pub bytes: Cow<'a, [u8]>,
}

/// What an object says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant is named for its object")]
pub enum Body {
    Open(Open),
    Rp(Rp),
    NoPath(NoPath),
    EndPoints(EndPoints),
    Bandwidth(Bandwidth),
    ExistingBandwidth(Bandwidth),
    Metric(Metric),
    Ero(Ero),
    Rro(Rro),
    Lspa(Lspa),
    Iro(Iro),
    Svec(Svec),
    Notification(Notice, Vec<Tlv>),
    Error(ErrorCode, Vec<Tlv>),
    LoadBalancing(LoadBalancing),
    Close(CloseReason),
    Lsp(Lsp),
    Srp(Srp),
    Association(Association),
    PathProfiles(Vec<PathProfile>),
    Unknown,
}

impl<'a> Object<'a> {
    pub(crate) fn parse(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, (class, bits, length)) = <(u8, u8, u16)>::parse(input)?;
        let length = usize::from(length).checked_sub(HEADER).filter(|length| length % 4 == 0);
        let (rest, bytes) = take(length.ok_or(nom::Err::Error(()))?)(input)?;
        let (process, ignored) = (bits & PROCESS != 0, bits & IGNORED != 0);
        Ok((rest, Self { class, object_type: bits >> 4, process, ignored, bytes: bytes.into() }))
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>) {
        let flags = flag(self.process, PROCESS) | flag(self.ignored, IGNORED);
        w.flagged_object(self.kind(), flags, |w| w.bytes(&self.bytes));
    }

    pub(crate) const fn kind(&self) -> Kind {
        (self.class, self.object_type)
    }

    /// A copy that outlives the read buffer.
    pub(crate) fn detached(&self) -> Object<'static> {
        let Self { class, object_type, process, ignored, .. } = *self;
        Object { class, object_type, process, ignored, bytes: self.bytes.to_vec().into() }
    }

    /// Interprets the object.
    pub fn body(&self, points: CodePoints) -> Result<Body, Fault> {
        use std::net::{Ipv4Addr, Ipv6Addr};
        let bytes = &*self.bytes;
        match self.kind() {
            kind::OPEN => Open::parse(bytes, points).map(Body::Open),
            kind::RP => Rp::parse(bytes).map(Body::Rp),
            kind::NO_PATH => NoPath::parse(bytes).map(Body::NoPath),
            kind::END_POINTS_V4 => EndPoints::parse::<Ipv4Addr>(bytes).map(Body::EndPoints),
            kind::END_POINTS_V6 => EndPoints::parse::<Ipv6Addr>(bytes).map(Body::EndPoints),
            kind::BANDWIDTH => attribute::bandwidth(bytes).map(Body::Bandwidth),
            kind::EXISTING_BANDWIDTH => attribute::bandwidth(bytes).map(Body::ExistingBandwidth),
            kind::METRIC => Metric::parse(bytes).map(Body::Metric),
            kind::ERO => Ero::parse(bytes).map(Body::Ero),
            kind::RRO => Rro::parse(bytes).map(Body::Rro),
            kind::LSPA => Lspa::parse(bytes).map(Body::Lspa),
            kind::IRO => Iro::parse(bytes).map(Body::Iro),
            kind::SVEC => Svec::parse(bytes).map(Body::Svec),
            kind::NOTIFICATION => {
                Notice::parse(bytes).map(|(notice, tlvs)| Body::Notification(notice, tlvs))
            }
            kind::ERROR => {
                let ((_, kind, value), tlvs) = leading::<(u16, u8, u8)>(bytes)?;
                Ok(Body::Error(ErrorCode { kind, value }, tlv::read(tlvs, |_, _| None)?))
            }
            kind::LOAD_BALANCING => LoadBalancing::parse(bytes).map(Body::LoadBalancing),
            kind::CLOSE => {
                let ((_, _, reason), _) = leading::<(u16, u8, u8)>(bytes)?;
                Ok(Body::Close(reason.into()))
            }
            kind::LSP => Lsp::parse(bytes).map(Body::Lsp),
            kind::SRP => Srp::parse(bytes).map(Body::Srp),
            kind::ASSOCIATION_V4 => Association::parse::<Ipv4Addr>(bytes).map(Body::Association),
            kind::ASSOCIATION_V6 => Association::parse::<Ipv6Addr>(bytes).map(Body::Association),
            // The class is experimental, so a peer may mean something else by it.
            kind if kind == PathProfile::kind(points) => {
                Ok(PathProfile::parse(bytes, points).map_or(Body::Unknown, Body::PathProfiles))
            }
            _ => Ok(Body::Unknown),
        }
    }

    /// The name of the object's class, if it is known here.
    pub(crate) fn class_name(&self, points: CodePoints) -> Option<&'static str> {
        Some(match (self.class, 1) {
            kind::OPEN => "OPEN",
            kind::RP => "RP",
            kind::NO_PATH => "NO-PATH",
            kind::END_POINTS_V4 => "END-POINTS",
            kind::BANDWIDTH => "BANDWIDTH",
            kind::METRIC => "METRIC",
            kind::ERO => "ERO",
            kind::RRO => "RRO",
            kind::LSPA => "LSPA",
            kind::IRO => "IRO",
            kind::SVEC => "SVEC",
            kind::NOTIFICATION => "NOTIFICATION",
            kind::ERROR => "PCEP-ERROR",
            kind::LOAD_BALANCING => "LOAD-BALANCING",
            kind::CLOSE => "CLOSE",
            kind::LSP => "LSP",
            kind::SRP => "SRP",
            kind::VENDOR => "VENDOR-INFORMATION",
            kind::ASSOCIATION_V4 => "ASSOCIATION",
            kind if kind == PathProfile::kind(points) => "PATH-PROFILE",
            _ => return None,
        })
    }
}
