//! `configure router mpls lsp-template` and `auto-lsp`.

use std::mem::discriminant;

use super::lsp_path::{PRIORITIES, priorities};
use super::lsp_settings::{pce_command, settings, suit_setup_type};
use super::prelude::*;

const DEFAULT_PCE_INITIATED: TemplateKind = TemplateKind::PceInitiated(TemplateId::Default);

pub(super) fn template() -> Commands<LspTemplate> {
    commands([
        kind().help("What creates its LSPs"),
        id().help("The path profile or policy association by which a PCE picks it"),
        setting("default-path", names::path().optional(), field!(LspTemplate.default_path))
            .help("The hops of the primary, which it needs unless it is shut down"),
        setting("bandwidth", mbps(), field!(LspTemplate.bandwidth))
            .help("What the primary reserves"),
        group("priority", priorities().within(field!(LspTemplate.priorities))).help(PRIORITIES),
    ])
    .and(settings(field!(LspTemplate.settings), |template| template.kind.setup_type()))
    .shutdown(field!(LspTemplate.shutdown))
    .rule(has_its_path)
    .rule(suits_its_kind)
    .rule(super::no_effect::in_template)
    .ignoring("backup-class-type delay-metric-limit family record record-label")
}

fn kind() -> Command<LspTemplate> {
    let kinds = choice(&[
        ("one-hop-p2p", TemplateKind::OneHop),
        ("mesh-p2p", TemplateKind::Mesh),
        ("pce-init-p2p-srte", DEFAULT_PCE_INITIATED),
    ])
    .synonym("p2p-rsvp-one-hop", "one-hop-p2p")
    .synonym("p2p-rsvp-mesh", "mesh-p2p")
    .synonym("p2p-sr-te-pce-init", "pce-init-p2p-srte");
    let without_id = Computed::<LspTemplate, _> {
        get: |template| match template.kind {
            TemplateKind::PceInitiated(_) => DEFAULT_PCE_INITIATED,
            kind => kind,
        },
        set: |template, kind| {
            if discriminant(&template.kind) != discriminant(&kind) {
                template.kind = kind;
            }
        },
    };
    setting("type", kinds, without_id).positional().required().at_creation().unsupported(&[
        "mesh-p2p-srte",
        "on-demand-p2p-srte",
        "one-hop-p2p-srte",
        "p2mp",
        "p2mp-rsvp",
        "p2p-rsvp-member",
        "p2p-sr-te-mesh",
        "p2p-sr-te-on-demand",
        "p2p-sr-te-one-hop",
    ])
}

fn id() -> Command<LspTemplate> {
    let number = number(1..=u32::MAX).map(
        |number| Some(TemplateId::Number(number)),
        |id| if let TemplateId::Number(number) = id { Some(*number) } else { None },
    );
    let of_kind = Computed::<LspTemplate, _> {
        get: |template| match template.kind {
            TemplateKind::PceInitiated(id) => Some(id),
            TemplateKind::OneHop | TemplateKind::Mesh => None,
        },
        set: |template, id| template.kind = id.map_or(template.kind, TemplateKind::PceInitiated),
    };
    let ids = number.or("default", TemplateId::Default);
    setting("template-id", ids.optional(), of_kind).inline().at_creation()
}

pub(super) fn auto_lsp() -> Commands<AutoLsp> {
    let one_hop = Computed {
        get: |auto| *auto == AutoLsp::OneHop,
        set: |auto, on| match (on, &auto) {
            (true, _) => *auto = AutoLsp::OneHop,
            (false, AutoLsp::OneHop) => *auto = AutoLsp::default(),
            (false, AutoLsp::Mesh(_)) => {}
        },
    };
    let policies = Computed {
        get: |auto| if let AutoLsp::Mesh(policies) = auto { policies.clone() } else { Vec::new() },
        set: |auto, policies| *auto = AutoLsp::Mesh(policies),
    };
    commands([
        flag("one-hop", one_hop).inline().help("To each neighbour"),
        list("policy", names::policy(), policies)
            .inline()
            .at_most(5)
            .help("To each router that the first of these to decide accepts"),
    ])
    .rule(suits_its_template)
}

fn has_its_path(template: &LspTemplate, report: &mut Report<'_>) {
    if let Some(path) = &template.default_path {
        report.look_up("default-path", "path", path, report.config.mpls.as_ref().map(|m| &m.paths));
    } else if !template.shutdown {
        report.error("default-path", "it needs a `default-path` unless it is shut down");
    }
}

fn suits_its_kind(template: &LspTemplate, report: &mut Report<'_>) {
    let is_for_a_pce = matches!(template.kind, TemplateKind::PceInitiated(_));
    match pce_command(&template.settings).filter(|_| !is_for_a_pce) {
        Some(command) => report.error(
            command,
            format!("`pce-report` is the only PCE command that it takes, not `{command}`"),
        ),
        None => suit_setup_type(&template.settings, template.kind.setup_type(), report),
    }
}

fn suits_its_template(auto: &AutoLsp, report: &mut Report<'_>) {
    let Some(name) = report.name() else { return };
    let templates = report.config.mpls.as_ref().map(|mpls| &mpls.templates);
    let Some(template) = report.look_up("auto-lsp", "lsp-template", &name, templates) else {
        return;
    };
    match (template.kind, auto) {
        (TemplateKind::OneHop, AutoLsp::OneHop) => {}
        (TemplateKind::Mesh, AutoLsp::Mesh(policies)) if !policies.is_empty() => {
            policies.iter().for_each(|policy| policy_exists(policy, report));
        }
        (TemplateKind::OneHop, _) => report.error("policy", "its template needs `one-hop`"),
        (TemplateKind::Mesh, _) => report.error("one-hop", "its template needs a `policy`"),
        (TemplateKind::PceInitiated(_), _) => report.error("auto-lsp", "its template is a PCE's"),
    }
}

fn policy_exists(name: &units::Name, report: &mut Report<'_>) {
    let PolicyOptions { statements, prefix_lists } = &report.config.policy_options;
    let policy = report.look_up("policy", "policy-statement", name, Some(statements));
    let entries = policy.into_iter().flat_map(|policy| policy.entries.values());
    let lists = entries.flat_map(|entry| &entry.prefix_lists);
    for list in lists.filter(|list| !prefix_lists.contains_key(list)) {
        report.warn("policy", format!("there is no prefix-list {list:?}, which {name:?} matches"));
    }
}

pub(super) fn ids_are_unique(mpls: &Mpls, report: &mut Report<'_>) {
    let mut owners = std::collections::HashMap::new();
    for (name, template) in &mpls.templates {
        if let TemplateKind::PceInitiated(id) = template.kind
            && let Some(other) = owners.insert(id, name)
        {
            let cause = format!("the templates {other:?} and {name:?} have the same template-id");
            report.error("lsp-template", cause);
        }
    }
}

pub(super) fn pce_has_a_default(mpls: &Mpls, report: &mut Report<'_>) {
    let sr_te = mpls.pce_initiated.as_ref().and_then(|initiated| initiated.sr_te.as_ref());
    let has_default = mpls.templates.values().any(|t| t.kind == DEFAULT_PCE_INITIATED);
    if sr_te.is_some_and(|sr_te| !sr_te.shutdown) && !has_default {
        let cause = "no PCE can create an LSP until a template has `template-id default`";
        report.warn("pce-initiated-lsp", cause);
    }
}
