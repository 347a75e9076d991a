//! `configure router mpls lsp NAME {primary|secondary}`.

use std::collections::BTreeSet;

use units::{Name, Priorities};

use super::lsp_settings::admin_groups_exist;
use super::prelude::*;

pub(super) fn primary() -> Commands<LspPath> {
    common().shutdown(field!(LspPath.shutdown))
}

pub(super) fn secondary() -> Commands<LspPath> {
    let own = commands([
        flag("standby", field!(LspPath.standby)).help("Sets it up before it is needed"),
        flag("srlg", field!(LspPath.srlg)).help("Avoids the primary's shared-risk groups"),
        setting("path-preference", number(1..=255), field!(LspPath.path_preference))
            .help("Among standby paths the lowest is preferred"),
    ]);
    common().and(own).shutdown(field!(LspPath.shutdown))
}

fn common() -> Commands<LspPath> {
    let groups = || -> Commands<BTreeSet<Name>> {
        commands([list("group", names::admin_group(), whole()).positional().help("The groups")])
    };
    commands([
        setting("bandwidth", mbps(), field!(LspPath.bandwidth)).help("What it reserves"),
        group("priority", priorities().within(field!(LspPath.priorities))).help(PRIORITIES),
        setting("hop-limit", number(2..=255).optional(), field!(LspPath.hop_limit))
            .help("Overrides the LSP's hop limit"),
        optional("include", field!(LspPath.include), groups().in_box())
            .md("include-admin-group")
            .help("Overrides the groups that the LSP includes"),
        optional("exclude", field!(LspPath.exclude), groups().in_box())
            .md("exclude-admin-group")
            .help("Overrides the groups that the LSP excludes"),
        overriding_flag("adaptive", field!(LspPath.adaptive))
            .help("Overrides whether the LSP allows make-before-break"),
    ])
    .rule(references_exist)
    .ignoring(
        "apply-groups apply-groups-exclude backup-class-type class-type delay-metric-limit record
         record-label",
    )
    .ignoring_blocks("bfd")
}

pub(super) const PRIORITIES: &str = "Pre-emption, where 0 is the strongest; 7 0 if it is not set";

pub(super) fn priorities() -> Commands<Priorities> {
    commands([
        setting("setup-priority", priority(), field!(Priorities.setup))
            .positional()
            .required()
            .help("How strongly it takes bandwidth"),
        setting("hold-priority", priority(), field!(Priorities.hold))
            .positional()
            .required()
            .help("How strongly it keeps it"),
    ])
    .rule(|priorities, report| {
        // RFC 3209, 4.7.3.
        if priorities.setup < priorities.hold {
            let cause = "the hold priority has no effect: a path holds as strongly as it sets up";
            report.warn("priority", cause);
        }
    })
}

fn references_exist(path: &LspPath, report: &mut Report<'_>) {
    report.look_up("path", "path", &path.name, report.config.mpls.as_ref().map(|m| &m.paths));
    for (command, groups) in [("include", &path.include), ("exclude", &path.exclude)] {
        groups.iter().for_each(|groups| admin_groups_exist(command, groups, report));
    }
}

impl Table for Option<LspPath> {
    type Key = Name;
    type Entry = LspPath;

    fn entries(&self) -> impl Iterator<Item = (&Name, &LspPath)> {
        self.iter().map(|path| (&path.name, path))
    }

    fn find(&self, name: &Name) -> Option<&LspPath> {
        self.as_ref().filter(|path| path.name == *name)
    }

    fn find_or_create(&mut self, name: Name) -> &mut LspPath {
        self.get_or_insert_with(|| LspPath { name, ..LspPath::default() })
    }

    fn delete(&mut self, name: &Name) {
        self.take_if(|path| path.name == *name);
    }
}

impl Table for Vec<LspPath> {
    type Key = Name;
    type Entry = LspPath;

    fn entries(&self) -> impl Iterator<Item = (&Name, &LspPath)> {
        self.iter().map(|path| (&path.name, path))
    }

    fn find(&self, name: &Name) -> Option<&LspPath> {
        self.iter().find(|path| path.name == *name)
    }

    fn find_or_create(&mut self, name: Name) -> &mut LspPath {
        let at = self.binary_search_by(|path| path.name.cmp(&name)).unwrap_or_else(|at| {
            // Most LSPs have one secondary at most, and there can be 65,000 of them.
            self.reserve_exact(1);
            self.insert(at, LspPath { name, ..LspPath::default() });
            at
        });
        &mut self[at]
    }

    fn delete(&mut self, name: &Name) {
        self.retain(|path| path.name != *name);
    }
}
