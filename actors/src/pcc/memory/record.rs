//! One path on the disk.
//!
//! A record is the path's PCRpt, less what a restart finds out anew, with the few facts that PCEP
//! has no place for. The RFCs fix that layout, so it outlives any change to our own types.

use std::net::IpAddr;
use std::sync::Arc;

use bytes::BytesMut;
use pcep::{Attributes, CodePoints, Encode, Ero, LspIdentifiers, Message, OperState, PlspId};
use serde::{Deserialize, Serialize};
use units::{Name, SetupType};

use crate::pcc::wire::{self, Flags};
use crate::pcc::{Groups, Origin, PathState, Source};
use crate::session::Role;

/// In postcard's encoding. The order of the fields is part of the store's format.
#[derive(Serialize, Deserialize)]
struct Record<'a> {
    lsp: &'a [u8],
    path: &'a [u8],
    creator: Option<IpAddr>,
    /// Who chose the hops: an index into [`SOURCES`].
    source: u8,
    report: &'a [u8],
}

const SOURCES: [Source; 3] = [Source::Pce, Source::Local, Source::Fallback];

/// Part of the store's format, whatever the configuration or a later default says.
fn code_points() -> CodePoints {
    CodePoints::default()
        .with_path_profile_class(248)
        .with_path_profile_capability_tlv(65_520)
        .with_path_profile_id_tlv(65_521)
        .with_sync_delete(pcep::LspErrorCode::Unknown)
}

/// A path as the last run left it.
#[derive(Clone, Debug)]
pub(crate) struct SavedPath {
    pub(crate) lsp: Name,
    pub(crate) path: Name,
    /// The PCE that created its LSP, if one did.
    pub(crate) creator: Option<IpAddr>,
    pub(crate) plsp_id: PlspId,
    pub(crate) setup_type: SetupType,
    pub(crate) identifiers: LspIdentifiers,
    pub(crate) groups: Option<Arc<Groups>>,
    pub(crate) source: Source,
    /// Empty if it was down.
    pub(crate) ero: Ero,
    pub(crate) operational: Attributes,
    /// What it was configured with, as [`wire::intent`] puts it.
    pub(crate) intent: Attributes,
}

impl SavedPath {
    /// Whether it is the path of this name. The LSP of a PCE has one, whatever its template says.
    pub(crate) fn is_called(&self, name: &Name) -> bool {
        self.creator.is_some() || self.path == *name
    }

    pub(super) fn encode(state: &PathState) -> Option<Vec<u8>> {
        let terms = wire::Terms {
            agreed: &Role::Pcc.capabilities(),
            code_points: code_points(),
            with_constraints: false,
        };
        let mut report = wire::report(state, &Flags::default(), &terms);
        (report.lsp.state, report.lsp.error, report.lsp.rsvp_error) = (OperState::Down, None, None);
        (report.lsp.name, report.rro) = (None, Some(Default::default()));
        report.constraints = Some(wire::intent(&state.path, state.lsp.identity.setup_type));
        let mut bytes = BytesMut::with_capacity(512);
        report.encode(&mut bytes, code_points()).ok()?;

        let source = state.instance.as_ref().map(|instance| instance.source);
        let record = Record {
            lsp: state.lsp.identity.name.as_bytes(),
            path: state.path.name.as_bytes(),
            creator: match state.lsp.identity.origin {
                Origin::Pce(pce) => Some(pce),
                _ => None,
            },
            source: SOURCES.iter().position(|it| Some(*it) == source).unwrap_or_default() as u8,
            report: &bytes,
        };
        postcard::to_stdvec(&record).ok()
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        let record: Record<'_> = postcard::from_bytes(bytes).ok()?;
        let Message::Report(mut reports) =
            Message::decode(record.report, code_points()).ok()?.message
        else {
            return None;
        };
        let report = reports.pop()?;
        Some(Self {
            lsp: record.lsp.into(),
            path: record.path.into(),
            creator: record.creator,
            plsp_id: report.lsp.plsp_id,
            setup_type: report.setup_type(),
            identifiers: report.lsp.identifiers?,
            groups: Groups::new(report.profiles, report.associations),
            source: *SOURCES.get(usize::from(record.source))?,
            ero: report.ero,
            operational: report.operational,
            intent: report.constraints?,
        })
    }
}
