//! PCNtf (RFC 5440, 6.6).

use derive_setters::Setters;

use crate::object::kind;
use crate::wire::Writer;
use crate::{Body, CodePoints, Fault, Notice, Object, Rp, Tlv};

/// One or more events, and the requests that they concern. Start from a [`Notice`] with `from`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Notification {
    /// The requests concerned.
    pub requests: Vec<Rp>,
    /// The events. Once decoded there is at least one.
    pub notices: Vec<Notice>,
    /// The other TLVs of the NOTIFICATION objects. They are sent in the first.
    pub unknown_tlvs: Vec<Tlv>,
    /// The objects that are not interpreted here.
    pub unknown: Vec<Object<'static>>,
}

impl From<Notice> for Notification {
    fn from(notice: Notice) -> Self {
        Self { notices: vec![notice], ..Self::default() }
    }
}

impl Notification {
    /// A PCC's word that it no longer wants a request answered.
    pub fn cancel(rp: Rp) -> Self {
        Self { requests: vec![rp], ..Notice::CancelledByPcc.into() }
    }

    pub(super) fn read_all(objects: &[Object<'_>], points: CodePoints) -> Result<Vec<Self>, Fault> {
        let (mut notifications, mut this) = (Vec::new(), Self::default());
        let last_notice = objects.iter().rposition(|object| object.kind() == kind::NOTIFICATION);
        for (place, object) in objects.iter().enumerate() {
            // An RP that trails the last event is out of order, and belongs to it.
            if object.kind() == kind::RP && !this.notices.is_empty() && Some(place) < last_notice {
                notifications.push(std::mem::take(&mut this));
            }
            match object.body(points) {
                Ok(Body::Rp(rp)) => this.requests.push(rp),
                Ok(Body::Notification(notice, tlvs)) => {
                    this.notices.push(notice);
                    this.unknown_tlvs.extend(tlvs);
                }
                Err(fault) if object.kind() == kind::NOTIFICATION => return Err(fault),
                _ => this.unknown.push(object.detached()),
            }
        }
        notifications.push(this);
        last_notice.map(|_| notifications).ok_or(Fault::EmptyMessage)
    }

    pub(super) fn write(&self, w: &mut Writer<'_>) {
        self.requests.iter().for_each(|rp| rp.write(w, 0));
        let mut tlvs = self.unknown_tlvs.as_slice();
        self.notices.iter().for_each(|notice| notice.write(w, std::mem::take(&mut tlvs)));
        w.objects(&self.unknown);
    }
}
