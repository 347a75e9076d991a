//! PCErr (RFC 5440, 6.7; RFC 8231, 6.3).

use derive_setters::Setters;

use crate::object::kind;
use crate::wire::Writer;
use crate::{Body, CodePoints, ErrorCode, Fault, Lsp, Object, Open, Rp, Srp, SrpId, Tlv};

/// One or more errors, and what they are about. Start from an [`ErrorCode`] with `from`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct PcepError {
    /// The requests that failed.
    pub requests: Vec<Rp>,
    /// The orders that failed.
    pub srps: Vec<Srp>,
    /// The errors. Once decoded there is at least one.
    pub codes: Vec<ErrorCode>,
    /// The LSP concerned.
    #[setters(into)]
    pub lsp: Option<Lsp>,
    /// The session characteristics that the sender would accept.
    #[setters(into)]
    pub open: Option<Box<Open>>,
    /// The TLVs of the PCEP-ERROR objects. They are sent in the first.
    pub unknown_tlvs: Vec<Tlv>,
    /// The objects that are not interpreted here.
    pub unknown: Vec<Object<'static>>,
}

impl From<ErrorCode> for PcepError {
    fn from(code: ErrorCode) -> Self {
        Self { codes: vec![code], ..Self::default() }
    }
}

impl PcepError {
    /// Makes this the answer to a request or a reply.
    #[must_use]
    pub fn with_request(mut self, rp: Rp) -> Self {
        self.requests.push(rp);
        self
    }

    /// Makes this the answer to an order.
    #[must_use]
    pub fn with_srp(mut self, srp: Srp) -> Self {
        self.srps.push(srp);
        self
    }

    /// The first order that failed.
    pub fn srp_id(&self) -> Option<SrpId> {
        self.srps.first().map(|srp| srp.id)
    }

    /// An error is never answered with an error, so what cannot be read is kept as unknown: it
    /// may be an echo of the very object that was wrong.
    pub(super) fn read_all(objects: &[Object<'_>], points: CodePoints) -> Result<Vec<Self>, Fault> {
        let (mut errors, mut this) = (Vec::new(), Self::default());
        let last_code = objects.iter().rposition(|object| object.kind() == kind::ERROR);
        for (place, object) in objects.iter().enumerate() {
            // Identifiers that trail the last error are out of order, and belong to it.
            let identifies = matches!(object.kind(), kind::RP | kind::SRP);
            if identifies && !this.codes.is_empty() && Some(place) < last_code {
                errors.push(std::mem::take(&mut this));
            }
            match object.body(points) {
                Ok(Body::Rp(rp)) => this.requests.push(rp),
                Ok(Body::Srp(srp)) => this.srps.push(srp),
                Ok(Body::Error(code, tlvs)) => {
                    this.codes.push(code);
                    this.unknown_tlvs.extend(tlvs);
                }
                Ok(Body::Lsp(lsp)) if this.lsp.is_none() => this.lsp = Some(lsp),
                Ok(Body::Open(open)) if this.open.is_none() => this.open = Some(Box::new(open)),
                Err(fault) if object.kind() == kind::ERROR => return Err(fault),
                _ => this.unknown.push(object.detached()),
            }
        }
        errors.push(this);
        last_code.map(|_| errors).ok_or(Fault::EmptyMessage)
    }

    pub(super) fn write(&self, w: &mut Writer<'_>) {
        self.requests.iter().for_each(|rp| rp.write(w, 0));
        self.srps.iter().for_each(|srp| srp.write(w));
        let mut tlvs = self.unknown_tlvs.as_slice();
        for code in &self.codes {
            w.object(kind::ERROR, |w| {
                w.put((0u16, code.kind, code.value));
                w.tlvs(std::mem::take(&mut tlvs));
            });
        }
        self.lsp.iter().for_each(|lsp| lsp.write(w));
        self.open.iter().for_each(|open| open.write(w));
        w.objects(&self.unknown);
    }
}
