//! `show router pcep pcc pce-associations`.

use std::net::IpAddr;

use config::{AssociationKind, Config};
use serde::Serialize;
use units::{Diversity, Name};

use super::page::Columns;
use super::value::{joined, or, truth};
use super::{Page, View};

/// The associations of each kind that was asked for.
#[derive(Serialize)]
pub(crate) struct Associations {
    #[serde(skip_serializing_if = "Option::is_none")]
    diversity: Option<Vec<DiversityAssociation>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    policy: Option<Vec<Association>>,
}

#[derive(Serialize)]
struct Association {
    name: Name,
    id: Option<u16>,
    source: Option<IpAddr>,
    lsps: Vec<Name>,
}

#[derive(Serialize)]
struct DiversityAssociation {
    #[serde(flatten)]
    association: Association,
    diversity_type: Option<Diversity>,
    disjointness_type: &'static str,
    disjointness_reference: bool,
}

impl Associations {
    /// Those of this kind and name. `None` stands for any.
    pub(crate) fn new(config: &Config, kind: Option<AssociationKind>, name: Option<&Name>) -> Self {
        let pcc = config.pcc.clone().unwrap_or_default();
        let is_wanted = |candidate: &Name| name.is_none_or(|name| name == candidate);
        let diversity = pcc.diversity_associations.iter().filter(|(name, _)| is_wanted(name));
        let diversity = diversity.map(|(name, it)| DiversityAssociation {
            association: Association::new(
                config,
                AssociationKind::Diversity,
                name,
                &it.association,
            ),
            diversity_type: it.diversity,
            disjointness_type: if it.strict { "strict" } else { "loose" },
            disjointness_reference: it.reference,
        });
        let policy = pcc.policy_associations.iter().filter(|(name, _)| is_wanted(name));
        let policy =
            policy.map(|(name, it)| Association::new(config, AssociationKind::Policy, name, it));
        Self {
            diversity: (kind != Some(AssociationKind::Policy)).then(|| diversity.collect()),
            policy: (kind != Some(AssociationKind::Diversity)).then(|| policy.collect()),
        }
    }
}

impl Association {
    fn new(config: &Config, kind: AssociationKind, name: &Name, it: &config::Association) -> Self {
        let (key, lsps) = ((kind, name.clone()), config.mpls.iter().flat_map(|mpls| &mpls.lsps));
        let members = lsps.filter(|(_, lsp)| lsp.settings.associations.contains(&key));
        let lsps = members.map(|(name, _)| name.clone()).collect();
        Self { name: name.clone(), id: it.id, source: it.source, lsps }
    }

    fn draw(&self, page: &mut Page) {
        page.field("Association Name", &self.name);
        page.pair(
            ("Association ID", or(self.id, "N/A")),
            ("Association Source", or(self.source, "N/A")),
        );
        page.field("LSPs", or(joined(&self.lsps, ", "), "None"));
    }
}

impl View for Associations {
    fn draw(&self, page: &mut Page) {
        page.columns(Columns { left_label: 19, right: 40, right_label: 19 });
        if let Some(associations) = &self.diversity {
            page.title("PCEP PCC Diversity Associations Info");
            page.records(associations, |it, page| {
                it.association.draw(page);
                page.pair(
                    ("Diversity Type", or(it.diversity_type, "none")),
                    ("Disjointness Type", it.disjointness_type),
                );
                page.field("Disjoint Reference", truth(it.disjointness_reference));
            });
        }
        if let Some(associations) = &self.policy {
            page.title("PCEP PCC Policy Associations Info");
            page.records(associations, Association::draw);
        }
    }
}
