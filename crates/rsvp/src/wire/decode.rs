//! From bytes to a message. The order of objects matters only within a flow descriptor list.

use std::net::Ipv4Addr;
use std::time::Duration;

use bytes::Bytes;
use nom::bytes::complete::take;
use nom::combinator::{all_consuming, rest, verify};
use nom::multi::{length_data, many0};
use nom::number::complete::{be_f32, be_u8, be_u16, be_u32};
use nom::{IResult, Parser};
use units::{AdminGroups, Affinities, Bandwidth, Label, LspId, Priorities, Priority, TunnelId};

use super::object::{Tag, tag};
use super::route::{IPV4, LABEL, LOOSE};
use super::{
    Attribute, Body, ErrorCode, ErrorSpec, Explicit, ExplicitHop, FastReroute, Flow, Hop, Message,
    MessageKind, Opaque, Path, Recorded, Rro, Sender, Session, Style, TokenBucket, VERSION,
    checksum,
};

/// Far above any real message, and leaves room for what a router adds before it passes one on.
const MAX_LEN: usize = 16 * 1024;

/// Why bytes are not a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The length of the message or of an object does not fit the bytes.
    #[error("a length field does not fit the message")]
    Length,
    /// The version is not 1.
    #[error("RSVP version {0} is not supported")]
    Version(u8),
    /// The checksum is wrong.
    #[error("the checksum is wrong")]
    Checksum,
    /// The message type is not a [`MessageKind`].
    #[error("message type {0} is not supported")]
    Kind(u8),
    /// An object of this class has impossible content, or is out of place.
    #[error("the object of class {0} is malformed")]
    Malformed(u8),
    /// The message needs an object of this class, with the C-Type for IPv4 LSP tunnels.
    #[error("the object of class {0} is missing or of an unsupported C-Type")]
    Missing(u8),
}

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

impl Message {
    /// Reads the payload of one IP packet.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (kind, mut input) = header(bytes)?;
        let mut objects = Objects::default();
        while !input.is_empty() {
            let (after, (tag, body)) = object(input).map_err(|_| DecodeError::Length)?;
            objects.add(tag, body).ok_or(DecodeError::Malformed(tag.0))?;
            input = after;
        }
        objects.into_message(kind)
    }
}

fn header(bytes: &[u8]) -> Result<(MessageKind, &[u8]), DecodeError> {
    let parsed: Parsed<_> = (be_u8, be_u8, be_u16, be_u16, be_u16).parse(bytes);
    let (objects, (version, kind, sum, _ttl, length)) = parsed.map_err(|_| DecodeError::Length)?;
    if version >> 4 != VERSION {
        return Err(DecodeError::Version(version >> 4));
    }
    if usize::from(length) != bytes.len() || bytes.len() > MAX_LEN {
        return Err(DecodeError::Length);
    }
    // Zero means that no checksum was sent.
    if sum != 0 && checksum(bytes) != 0 {
        return Err(DecodeError::Checksum);
    }
    let known = MessageKind::ALL.iter().find(|&&known| known as u8 == kind);
    Ok((*known.ok_or(DecodeError::Kind(kind))?, objects))
}

fn object(input: &[u8]) -> Parsed<'_, (Tag, &[u8])> {
    let length = verify(be_u16, |&length| length >= 4 && length % 4 == 0);
    let (input, (length, tag)) = (length, (be_u8, be_u8)).parse(input)?;
    take(length - 4).map(|body| (tag, body)).parse(input)
}

/// The objects of a message, before it is known to have the right ones.
#[derive(Default)]
struct Objects {
    session: Option<Session>,
    hop: Option<Hop>,
    refresh: Option<Duration>,
    error: Option<ErrorSpec>,
    style: Option<Style>,
    sender: Option<Sender>,
    tspec: Option<TokenBucket>,
    l3pid: Option<u16>,
    ero: Vec<Explicit>,
    rro: Rro,
    attribute: Option<Attribute>,
    fast_reroute: Option<FastReroute>,
    /// Waits for its FILTER_SPEC.
    flowspec: Option<TokenBucket>,
    flows: Vec<Flow>,
    opaque: Vec<Opaque>,
}

impl Objects {
    fn add(&mut self, tag: Tag, body: &[u8]) -> Option<()> {
        match tag {
            tag::SESSION => self.session = Some(whole(session, body)?),
            tag::RSVP_HOP => self.hop = Some(whole(hop, body)?),
            tag::TIME_VALUES => self.refresh = Some(whole(refresh, body)?),
            tag::ERROR_SPEC => self.error = Some(whole(error_spec, body)?),
            tag::STYLE => self.style = Some(whole(style, body)?),
            tag::SENDER_TEMPLATE => self.sender = Some(whole(sender, body)?),
            tag::SENDER_TSPEC => self.tspec = Some(whole(token_bucket, body)?),
            tag::LABEL_REQUEST => self.l3pid = Some(whole((be_u16, be_u16), body)?.1),
            tag::EXPLICIT_ROUTE => self.ero = subobjects(body, explicit)?,
            tag::FAST_REROUTE => self.fast_reroute = Some(whole(fast_reroute, body)?),
            tag::SESSION_ATTRIBUTE => self.attribute = Some(whole(attribute, body)?),
            tag::SESSION_ATTRIBUTE_RA => self.attribute = Some(whole(attribute_ra, body)?),
            tag::FLOWSPEC => self.flowspec = Some(whole(token_bucket, body)?),
            tag::FILTER_SPEC => {
                self.flows.push(Flow::bare(whole(sender, body)?, self.flowspec.take()));
            }
            tag::LABEL => self.flows.last_mut()?.label = Some(whole(label, body)?),
            tag::RECORD_ROUTE => {
                let rro = self.flows.last_mut().map_or(&mut self.rro, |flow| &mut flow.rro);
                *rro = Rro(subobjects(body, recorded)?);
            }
            (class, _) if Opaque::is_ignored(class) => {}
            _ => self.opaque.push(Opaque { tag, body: Bytes::copy_from_slice(body) }),
        }
        Some(())
    }

    fn into_message(self, kind: MessageKind) -> Result<Message, DecodeError> {
        fn need<T>(object: Option<T>, (class, _): Tag) -> Result<T, DecodeError> {
            object.ok_or(DecodeError::Missing(class))
        }
        let Self { tspec, ero, rro, attribute, fast_reroute, flows, opaque, .. } = self;
        let session = need(self.session, tag::SESSION)?;
        let hop = need(self.hop, tag::RSVP_HOP);
        let refresh = need(self.refresh, tag::TIME_VALUES);
        let error = need(self.error, tag::ERROR_SPEC);
        let style = need(self.style, tag::STYLE);
        let sender = need(self.sender, tag::SENDER_TEMPLATE);
        let body = match kind {
            MessageKind::Path => {
                let l3pid = need(self.l3pid, tag::LABEL_REQUEST)?;
                let tspec = need(tspec, tag::SENDER_TSPEC)?;
                let path = Path { ero, l3pid, attribute, fast_reroute, tspec, rro };
                Body::Path { hop: hop?, refresh: refresh?, sender: sender?, path }
            }
            MessageKind::Resv => {
                need(need(flows.first(), tag::FILTER_SPEC)?.flowspec, tag::FLOWSPEC)?;
                flows.iter().try_for_each(|flow| need(flow.label, tag::LABEL).map(drop))?;
                Body::Resv { hop: hop?, refresh: refresh?, style: style?, flows }
            }
            MessageKind::PathErr => Body::PathErr { error: error?, sender: sender?, tspec },
            MessageKind::ResvErr => {
                Body::ResvErr { hop: hop?, error: error?, style: style?, flows }
            }
            MessageKind::PathTear => Body::PathTear { hop: hop?, sender: sender?, tspec },
            MessageKind::ResvTear => Body::ResvTear { hop: hop?, style: style?, flows },
        };
        Ok(Message { session, body, opaque })
    }
}

fn whole<'a, P: Parser<&'a [u8], Error = ()>>(parser: P, body: &'a [u8]) -> Option<P::Output> {
    all_consuming(parser).parse(body).ok().map(|(_, value)| value)
}

fn address(input: &[u8]) -> Parsed<'_, Ipv4Addr> {
    be_u32.map(Ipv4Addr::from_bits).parse(input)
}

fn label(input: &[u8]) -> Parsed<'_, Label> {
    be_u32.map_opt(Label::new).parse(input)
}

fn bandwidth(input: &[u8]) -> Parsed<'_, Bandwidth> {
    be_f32.map_opt(Bandwidth::from_wire).parse(input)
}

fn groups(input: &[u8]) -> Parsed<'_, AdminGroups> {
    be_u32.map(AdminGroups).parse(input)
}

fn priorities(input: &[u8]) -> Parsed<'_, Priorities> {
    let priority = || be_u8.map_opt(Priority::new);
    (priority(), priority()).map(|(setup, hold)| Priorities { setup, hold }).parse(input)
}

fn session(input: &[u8]) -> Parsed<'_, Session> {
    (address, be_u16, be_u16.map(TunnelId), address)
        .map(|(endpoint, _, tunnel_id, extended_id)| Session { endpoint, tunnel_id, extended_id })
        .parse(input)
}

fn sender(input: &[u8]) -> Parsed<'_, Sender> {
    (address, be_u16, be_u16.map(LspId))
        .map(|(address, _, lsp_id)| Sender { lsp_id, address })
        .parse(input)
}

fn hop(input: &[u8]) -> Parsed<'_, Hop> {
    (address, be_u32).map(|(address, handle)| Hop { address, handle }).parse(input)
}

fn refresh(input: &[u8]) -> Parsed<'_, Duration> {
    verify(be_u32, |&ms| ms > 0).map(|ms| Duration::from_millis(ms.into())).parse(input)
}

fn error_spec(input: &[u8]) -> Parsed<'_, ErrorSpec> {
    let error = (be_u8, be_u16).map(|(code, value)| ErrorCode { code, value });
    (address, be_u8, error)
        .map(|(node, flags, error)| ErrorSpec { node, flags, error })
        .parse(input)
}

fn style(input: &[u8]) -> Parsed<'_, Style> {
    let styles = [Style::FixedFilter, Style::SharedExplicit];
    be_u32.map_opt(|bits| styles.into_iter().find(|&s| s as u32 == bits & 0x1f)).parse(input)
}

/// Whatever the service, the token bucket is its first parameter.
fn token_bucket(input: &[u8]) -> Parsed<'_, TokenBucket> {
    let parameter = verify(be_u8, |&id| id == TokenBucket::PARAMETER);
    let shape = (be_u32, be_u32, be_u32, be_u32).map(Into::into);
    (take(8u8), parameter, take(3u8), bandwidth, shape, rest)
        .map(|(_, _, _, rate, shape, _)| TokenBucket { rate, shape })
        .parse(input)
}

fn attribute(input: &[u8]) -> Parsed<'_, Attribute> {
    (priorities, be_u8, length_data(be_u8).map(Into::into), rest)
        .map(|(priorities, flags, name, _)| Attribute { affinities: None, priorities, flags, name })
        .parse(input)
}

fn attribute_ra(input: &[u8]) -> Parsed<'_, Attribute> {
    let (input, (exclude_any, include_any, include_all)) = (groups, groups, groups).parse(input)?;
    let affinities = Some(Affinities { exclude_any, include_any, include_all });
    attribute.map(|plain| Attribute { affinities, ..plain }).parse(input)
}

fn fast_reroute(input: &[u8]) -> Parsed<'_, FastReroute> {
    let (input, (priorities, hop_limit, flags, bandwidth)) =
        (priorities, be_u8, be_u8, bandwidth).parse(input)?;
    let (input, (include_any, exclude_any, include_all)) = (groups, groups, groups).parse(input)?;
    let affinities = Affinities { exclude_any, include_any, include_all };
    Ok((input, FastReroute { priorities, hop_limit, flags, bandwidth, affinities }))
}

fn subobjects<T>(body: &[u8], read: fn(u8, &[u8]) -> Option<T>) -> Option<Vec<T>> {
    let length = verify(be_u8, |&length| length >= 4 && length % 4 == 0).map(|length| length - 2);
    whole(many0((be_u8, length_data(length)).map_opt(|(kind, body)| read(kind, body))), body)
}

fn explicit(kind: u8, body: &[u8]) -> Option<Explicit> {
    if kind & !LOOSE != IPV4 {
        return Some(Explicit::Unknown(kind, Bytes::copy_from_slice(body)));
    }
    let (address, prefix_len, _) = whole((address, verify(be_u8, |&n| n <= 32), be_u8), body)?;
    Some(Explicit::Hop(ExplicitHop { address, prefix_len, loose: kind & LOOSE != 0 }))
}

fn recorded(kind: u8, body: &[u8]) -> Option<Recorded> {
    Some(match (kind, body) {
        (IPV4, _) => {
            let (address, _, flags) = whole((address, be_u8, be_u8), body)?;
            Recorded::Address { address, flags }
        }
        (LABEL, &[flags, c_type, ref value @ ..]) if c_type == tag::LABEL.1 => {
            Recorded::Label { label: whole(label, value)?, flags }
        }
        _ => Recorded::Unknown(kind, Bytes::copy_from_slice(body)),
    })
}
