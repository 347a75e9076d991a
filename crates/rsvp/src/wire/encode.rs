//! From a message to bytes, with the objects in the order of RFC 2205, 3.1 and RFC 3209, 3.

use std::time::Duration;

use bytes::{BufMut, Bytes};
use units::Priorities;

use super::object::{Tag, tag};
use super::route::{IPV4, LABEL, LOOSE};
use super::{
    Attribute, Body, ErrorSpec, Explicit, FastReroute, Flow, Hop, Message, Opaque, Path, Recorded,
    Rro, Sender, Session, Style, TokenBucket, VERSION, checksum,
};
use crate::SEND_TTL;

impl Message {
    /// The payload of one IP packet.
    pub fn encode(&self) -> Bytes {
        let mut out = Writer(Vec::with_capacity(256));
        out.0.put_slice(&[VERSION << 4, self.kind() as u8, 0, 0, SEND_TTL, 0, 0, 0]);
        out.session(self.session);
        out.body(&self.body, &self.opaque);
        out.patch(6, out.0.len() as u16);
        // Zero would mean no checksum; all ones is the same number.
        let sum = checksum(&out.0);
        out.patch(2, if sum == 0 { u16::MAX } else { sum });
        out.0.into()
    }
}

struct Writer(Vec<u8>);

impl Writer {
    fn body(&mut self, body: &Body, opaque: &[Opaque]) {
        match body {
            Body::Path { hop, refresh, sender, path } => {
                self.hop(hop).refresh(*refresh).request(path).opaque(opaque);
                self.sender_descriptor(*sender, Some(path.tspec)).rro(&path.rro)
            }
            Body::Resv { hop, refresh, style, flows } => {
                self.hop(hop).refresh(*refresh).opaque(opaque).flows(*style, flows)
            }
            Body::PathErr { error, sender, tspec } => {
                self.error(error).opaque(opaque).sender_descriptor(*sender, *tspec)
            }
            Body::ResvErr { hop, error, style, flows } => {
                self.hop(hop).error(error).opaque(opaque).flows(*style, flows)
            }
            Body::PathTear { hop, sender, tspec } => {
                self.hop(hop).opaque(opaque).sender_descriptor(*sender, *tspec)
            }
            Body::ResvTear { hop, style, flows } => {
                self.hop(hop).opaque(opaque).flows(*style, flows)
            }
        };
    }

    fn patch(&mut self, at: usize, value: u16) {
        self.0[at..at + 2].copy_from_slice(&value.to_be_bytes());
    }

    fn object(&mut self, (class, c_type): Tag, body: impl FnOnce(&mut Vec<u8>)) -> &mut Self {
        let start = self.0.len();
        self.0.put_slice(&[0, 0, class, c_type]);
        body(&mut self.0);
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        self.patch(start, (self.0.len() - start) as u16);
        self
    }

    fn words(&mut self, tag: Tag, words: &[u32]) -> &mut Self {
        self.object(tag, |out| words.iter().for_each(|&word| out.put_u32(word)))
    }

    fn session(&mut self, Session { endpoint, tunnel_id, extended_id }: Session) -> &mut Self {
        self.words(tag::SESSION, &[endpoint.into(), tunnel_id.0.into(), extended_id.into()])
    }

    fn hop(&mut self, hop: &Hop) -> &mut Self {
        self.words(tag::RSVP_HOP, &[hop.address.into(), hop.handle])
    }

    fn refresh(&mut self, period: Duration) -> &mut Self {
        self.words(tag::TIME_VALUES, &[period.as_millis().try_into().unwrap_or(u32::MAX)])
    }

    fn error(&mut self, spec: &ErrorSpec) -> &mut Self {
        self.object(tag::ERROR_SPEC, |out| {
            out.put_u32(spec.node.into());
            out.put_slice(&[spec.flags, spec.error.code]);
            out.put_u16(spec.error.value);
        })
    }

    fn opaque(&mut self, objects: &[Opaque]) -> &mut Self {
        objects.iter().fold(self, |out, o| out.object(o.tag, |out| out.put_slice(&o.body)))
    }

    fn sender(&mut self, tag: Tag, sender: Sender) -> &mut Self {
        self.words(tag, &[sender.address.into(), sender.lsp_id.0.into()])
    }

    fn token_bucket(&mut self, tag: Tag, service: u8, bucket: Option<TokenBucket>) -> &mut Self {
        let Some(bucket) = bucket else { return self };
        self.object(tag, |out| {
            out.put_slice(&[0, 0, 0, 7, service, 0, 0, 6, TokenBucket::PARAMETER, 0, 0, 5]);
            out.put_f32(bucket.rate.to_wire());
            bucket.shape.into_iter().for_each(|word| out.put_u32(word));
        })
    }

    fn sender_descriptor(&mut self, sender: Sender, tspec: Option<TokenBucket>) -> &mut Self {
        const GENERAL: u8 = 1;
        self.sender(tag::SENDER_TEMPLATE, sender).token_bucket(tag::SENDER_TSPEC, GENERAL, tspec)
    }

    fn flows(&mut self, style: Style, flows: &[Flow]) -> &mut Self {
        const CONTROLLED_LOAD: u8 = 5;
        self.words(tag::STYLE, &[style as u32]);
        for flow in flows {
            self.token_bucket(tag::FLOWSPEC, CONTROLLED_LOAD, flow.flowspec);
            self.sender(tag::FILTER_SPEC, flow.sender);
            if let Some(label) = flow.label {
                self.words(tag::LABEL, &[label.get()]);
            }
            self.rro(&flow.rro);
        }
        self
    }

    fn request(&mut self, path: &Path) -> &mut Self {
        if !path.ero.is_empty() {
            self.object(tag::EXPLICIT_ROUTE, |out| path.ero.iter().for_each(|s| explicit(out, s)));
        }
        self.words(tag::LABEL_REQUEST, &[path.l3pid.into()]);
        if let Some(wish) = &path.attribute {
            let tag = wish.affinities.map_or(tag::SESSION_ATTRIBUTE, |_| tag::SESSION_ATTRIBUTE_RA);
            self.object(tag, |out| attribute(out, wish));
        }
        if let Some(wish) = &path.fast_reroute {
            self.object(tag::FAST_REROUTE, |out| fast_reroute(out, wish));
        }
        self
    }

    fn rro(&mut self, rro: &Rro) -> &mut Self {
        if rro.0.is_empty() {
            return self;
        }
        self.object(tag::RECORD_ROUTE, |out| rro.0.iter().for_each(|s| recorded(out, s)))
    }
}

fn attribute(out: &mut Vec<u8>, attribute: &Attribute) {
    if let Some(groups) = attribute.affinities {
        for set in [groups.exclude_any, groups.include_any, groups.include_all] {
            out.put_u32(set.0);
        }
    }
    let Priorities { setup, hold } = attribute.priorities;
    let name = attribute.name.as_bytes();
    let length = u8::try_from(name.len()).unwrap_or(u8::MAX);
    out.put_slice(&[setup.get(), hold.get(), attribute.flags, length]);
    out.put_slice(&name[..length.into()]);
}

fn fast_reroute(out: &mut Vec<u8>, wish: &FastReroute) {
    let (Priorities { setup, hold }, groups) = (wish.priorities, wish.affinities);
    out.put_slice(&[setup.get(), hold.get(), wish.hop_limit, wish.flags]);
    out.put_f32(wish.bandwidth.to_wire());
    for set in [groups.include_any, groups.exclude_any, groups.include_all] {
        out.put_u32(set.0);
    }
}

fn subobject(out: &mut Vec<u8>, kind: u8, parts: &[&[u8]]) {
    let length = 2 + parts.iter().map(|part| part.len()).sum::<usize>();
    out.put_slice(&[kind, length as u8]);
    parts.iter().for_each(|part| out.put_slice(part));
}

fn explicit(out: &mut Vec<u8>, hop: &Explicit) {
    match hop {
        Explicit::Hop(hop) => {
            let kind = if hop.loose { IPV4 | LOOSE } else { IPV4 };
            subobject(out, kind, &[&hop.address.octets(), &[hop.prefix_len, 0]]);
        }
        Explicit::Unknown(kind, body) => subobject(out, *kind, &[body]),
    }
}

fn recorded(out: &mut Vec<u8>, hop: &Recorded) {
    match hop {
        Recorded::Address { address, flags } => {
            subobject(out, IPV4, &[&address.octets(), &[32, *flags]]);
        }
        Recorded::Label { label, flags } => {
            subobject(out, LABEL, &[&[*flags, tag::LABEL.1], &label.get().to_be_bytes()]);
        }
        Recorded::Unknown(kind, body) => subobject(out, *kind, &[body]),
    }
}
