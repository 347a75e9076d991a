//! The LSPs that PCEs create (RFC 8281), each from a template.

use std::net::IpAddr;
use std::sync::Arc;

use config::{Config, Lsp, LspPath, LspTemplate, PathComputation, PceReport};
use config::{TemplateId, TemplateKind};
use pcep::{AssociationType, ErrorCode, Initiate};
use tracing::{info, warn};
use units::{Name, SetupType};

use super::machine::{Action, Machine};
use super::resolve::Blueprint;
use crate::explicit;
use crate::pcc::memory::SavedPath;
use crate::pcc::messages::{Plan, Ticket, Update};
use crate::pcc::{Groups, Identity, Origin};
use crate::session::Credit;

/// Longer than any name that a controller makes, and short enough to hold thousands of.
const MAX_NAME: usize = 255;

/// As for a configured LSP.
const MAX_GROUPS: usize = 5;

/// A PCE's order to create an LSP.
pub(crate) struct Creation {
    pub(crate) ticket: Ticket,
    pub(crate) order: Initiate,
    pub(crate) credit: Credit,
}

/// What a PCE asked for. With its template, that gives the LSP.
#[derive(Clone)]
pub(super) struct Initiated {
    pce: IpAddr,
    template: Name,
    from: Option<IpAddr>,
    to: IpAddr,
    groups: Option<Arc<Groups>>,
}

/// Why an LSP was not created: for the PCE, and for the log.
struct Objection(ErrorCode, &'static str);

fn unacceptable(why: &'static str) -> Objection {
    Objection(ErrorCode::UNACCEPTABLE_PARAMETERS, why)
}

fn template(config: &Config, id: TemplateId) -> Option<(&Name, &Arc<LspTemplate>)> {
    let mut templates = config.mpls.as_ref()?.templates.iter();
    templates.find(|(_, template)| template.kind == TemplateKind::PceInitiated(id))
}

/// The template that a path profile ID or a policy association ID names, else the default one.
fn template_for(config: &Config, groups: Option<&Groups>) -> Option<Name> {
    let profiles = groups.iter().flat_map(|groups| &groups.profiles).map(|profile| profile.id);
    let associations = groups.iter().flat_map(|groups| &groups.associations);
    let policies =
        associations.filter(|it| it.kind == AssociationType::Policy).map(|it| it.id.into());
    let mut choices = profiles.chain(policies).map(TemplateId::Number).chain([TemplateId::Default]);
    choices.find_map(|id| template(config, id)).map(|(name, _)| name.clone())
}

impl Initiated {
    /// The LSP under `config`, or none if that has no place for it.
    fn lsp(&self, config: &Config) -> Option<Lsp> {
        config.pcc.as_ref().filter(|pcc| !pcc.speaker.shutdown)?;
        let mpls = config.mpls.as_ref()?;
        let sr_te = mpls.pce_initiated.as_ref()?.sr_te.as_ref()?;
        template(config, TemplateId::Default)?;
        let template = mpls.templates.get(&self.template)?;
        let mut lsp = template.lsp(self.to);
        lsp.shutdown |= sr_te.shutdown || mpls.shutdown;
        lsp.primary.get_or_insert_with(LspPath::default);
        let settings = Arc::make_mut(&mut lsp.settings);
        settings.from = self.from.or(settings.from);
        // Whatever the template says, the PCE has control and the head-end computes nothing.
        (settings.pce_report, settings.pce_control) = (PceReport::Enable, true);
        settings.path_computation = PathComputation::None;
        matches!(template.kind, TemplateKind::PceInitiated(_)).then_some(lsp)
    }

    fn blueprint<'a>(&self, config: &'a Config, name: &'a Name, lsp: &'a Lsp) -> Blueprint<'a> {
        Blueprint {
            origin: Origin::Pce(self.pce),
            groups: self.groups.clone(),
            ..Blueprint::configured(config, name, lsp)
        }
    }
}

impl Machine {
    pub(super) fn create(&mut self, creation: Creation) -> Result<(), ErrorCode> {
        self.finish_review();
        let (pce, name) =
            (creation.ticket.pce, creation.order.lsp.name.clone().unwrap_or_default());
        self.try_create(&name, creation).map_err(|Objection(code, why)| {
            warn!("PCE {pce} may not create LSP {name:?}: {why}");
            code
        })?;
        info!("PCE {pce} creates LSP {name:?}");
        Ok(())
    }

    fn try_create(&mut self, name: &Name, creation: Creation) -> Result<(), Objection> {
        let Creation { ticket, order, credit } = creation;
        let config = self.config.clone();
        let limit = config.pcc.as_ref().map_or(0, |pcc| pcc.max_srte_pce_init_lsps);
        let full = |why| Objection(ErrorCode::INITIATED_LIMIT_REACHED, why);
        match name.as_bytes().len() {
            0 => return Err(Objection(ErrorCode::NAME_MISSING, "it has no name")),
            length if length > MAX_NAME => return Err(unacceptable("its name is too long")),
            _ if self.is_taken(name) => return Err(Objection(ErrorCode::NAME_IN_USE, "it exists")),
            _ => {}
        }
        let initiated = self.interpret(ticket.pce, &order)?;
        let lsp = initiated.lsp(&config).filter(|lsp| !lsp.shutdown).ok_or(unacceptable(
            "MPLS, `pce-initiated-lsp sr-te` or the template is absent or shut down",
        ))?;
        if self.initiated.len() >= limit as usize {
            return Err(full("max-srte-pce-init-lsps is reached"));
        }

        let blueprint = initiated.blueprint(&config, name, &lsp);
        let intent = blueprint.constraints(lsp.primary.as_ref().unwrap_or(&LspPath::default()));
        let ero = order.ero.unwrap_or_default();
        let plan = Plan::from_pce(SetupType::SrTe, &intent, ero, &order.attributes)
            .map_err(|code| Objection(code, "its path cannot be taken"))?;
        let spec = self.make(&blueprint, &[]).ok_or(full("all tunnel IDs are in use"))?;
        let update = Box::new(Update { ticket, plan, _credit: credit });
        let path = spec.paths.first().ok_or(unacceptable("its template has no path"))?.plsp_id;
        self.initiated.insert(name.clone(), initiated);
        self.actions.push(Action::Create(spec, path, update));
        Ok(())
    }

    /// Makes an LSP again that a PCE created in the last run, if the configuration allows it.
    pub(super) fn restore_initiated(&mut self, saved: &SavedPath) -> Option<()> {
        let (config, name) = (self.config.clone(), &saved.lsp);
        let initiated = Initiated {
            pce: saved.creator.filter(|_| !self.lsps.contains_key(name))?,
            template: template_for(&config, saved.groups.as_deref())?,
            from: Some(saved.identifiers.sender),
            to: saved.identifiers.endpoint,
            groups: saved.groups.clone(),
        };
        let lsp = initiated.lsp(&config)?;
        self.build(&initiated.blueprint(&config, name, &lsp), None);
        self.lsps.get(name)?;
        self.initiated.insert(name.clone(), initiated);
        Some(())
    }

    /// Whether an LSP has this name, or a path has it as `LSP::path`.
    fn is_taken(&self, name: &Name) -> bool {
        let bytes = name.as_bytes();
        let splits = (0..bytes.len()).filter(|at| bytes[*at..].starts_with(b"::"));
        let mut owners = splits.filter_map(|at| self.lsps.get(&bytes[..at].into()));
        self.lsps.contains_key(name)
            || owners.any(|lsp| lsp.paths.iter().any(|path| path.symbolic_name == *name))
    }

    fn interpret(&self, pce: IpAddr, order: &Initiate) -> Result<Initiated, Objection> {
        let has_segments = order.ero.as_ref().is_some_and(|ero| ero.segments().next().is_some());
        if order.srp.setup_type != SetupType::SrTe && !has_segments {
            return Err(unacceptable("a PCE can create only SR-TE LSPs"));
        }
        if order.profiles.len() > MAX_GROUPS || order.associations.len() > MAX_GROUPS {
            return Err(unacceptable("it is in more than five groups"));
        }
        let mut extended_ids = order.associations.iter().flat_map(|it| &it.extended_id);
        if extended_ids.any(|id| id.len() > MAX_NAME) {
            return Err(unacceptable("the extended ID of an association is too long"));
        }
        let specified = |address: &IpAddr| !address.is_unspecified();
        let to = order.end_points.map(|ends| ends.destination).filter(specified);
        let to = to.or(order.lsp.identifiers.map(|ids| ids.endpoint).filter(specified));
        let to = to
            .or_else(|| self.end_of(order))
            .ok_or(Objection(ErrorCode::END_POINTS_MISSING, "nothing says where it ends"))?;
        let bare =
            |it: &pcep::Association| it.clone().with_status(None).with_unknown_tlvs(Vec::new());
        let groups =
            Groups::new(order.profiles.clone(), order.associations.iter().map(bare).collect());
        Ok(Initiated {
            pce,
            template: template_for(&self.config, groups.as_deref())
                .ok_or(unacceptable("there is no default lsp-template"))?,
            from: order.end_points.map(|ends| ends.source).filter(specified),
            to,
            groups,
        })
    }

    /// Where the order's segments lead.
    fn end_of(&self, order: &Initiate) -> Option<IpAddr> {
        let ero = order.ero.as_ref()?;
        let by_topology = self.topology.as_ref().and_then(|topology| {
            let here = topology.node_by_address(self.config.system_address?.into())?;
            let last = *explicit::links_of_segments(topology, here, ero).ok()?.last()?;
            Some(topology.node(topology.link(last).to).router_id)
        });
        by_topology.or_else(|| explicit::address_of(&ero.iter().last()?))
    }

    pub(super) fn delete(
        &mut self,
        lsp: &Identity,
        ticket: Option<Ticket>,
    ) -> Result<(), ErrorCode> {
        let running = self.lsps.get(&lsp.name).filter(|spec| spec.identity == *lsp);
        running.ok_or(ErrorCode::UNKNOWN_PLSP_ID)?;
        info!("deleting LSP {:?}, which a PCE created", lsp.name);
        self.remove(&lsp.name, ticket);
        Ok(())
    }

    /// Brings the PCEs' LSPs into line with a new configuration.
    pub(super) fn review_initiated(&mut self) {
        let config = self.config.clone();
        for (name, initiated) in self.initiated.clone() {
            let lsp = initiated.lsp(&config);
            let blueprint = lsp.as_ref().map(|lsp| initiated.blueprint(&config, &name, lsp));
            let running = self.lsps.get(&name);
            match blueprint.filter(|it| running.is_some_and(|spec| it.describes(&spec.identity))) {
                Some(blueprint) => self.build(&blueprint, None),
                None => {
                    warn!("deleting LSP {name:?}: the configuration no longer lets a PCE have it");
                    self.remove(&name, None);
                }
            }
        }
    }
}
