//! Which of an LSP's paths carries its traffic.

use std::sync::Arc;

use pcep::PlspId;
use tokio::time::Instant;

use super::history::Fact;
use super::path::Path;
use super::step::Step;
use crate::network::Serial;
use crate::pcc::Role;
use crate::pcc::messages::Instance;

#[derive(Default)]
pub(super) struct Switchover {
    /// The path and the instance that the traffic was last steered onto.
    carrying: Option<(PlspId, Serial)>,
    revert: Revert,
}

/// Whether the primary may take the traffic from a sound secondary.
#[derive(Clone, Copy, Default)]
enum Revert {
    /// Yes: it has not let the traffic down.
    #[default]
    Free,
    /// Not until it has been sound for the revert timer.
    Owed,
    /// It is sound, and may at this time.
    At(Instant),
}

/// What a path needs to know of the others.
pub(super) struct Siblings {
    /// False for a secondary that is not standby, unless the paths before it have failed.
    pub(super) need_it: bool,
    /// Whether it must wait to see where the primary goes.
    pub(super) primary_first: bool,
    /// The primary's instance, if this path has `srlg`.
    pub(super) primary: Option<Arc<Instance>>,
}

pub(super) fn primary_instance(paths: &[Path]) -> Option<&Arc<Instance>> {
    primary(paths)?.current.as_ref()
}

fn primary(paths: &[Path]) -> Option<&Path> {
    paths.first().filter(|path| path.spec.role == Role::Primary)
}

impl Switchover {
    pub(super) fn is_carrying(&self) -> bool {
        self.carrying.is_some()
    }

    pub(super) fn is_active(&self, path: &Path) -> bool {
        self.carrying.is_some_and(|(active, _)| active == path.spec.plsp_id)
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        match self.revert {
            Revert::At(at) => Some(at),
            _ => None,
        }
    }

    pub(super) fn siblings(&self, paths: &[Path], index: usize) -> Siblings {
        let path = &paths[index];
        let has_failed = |path: &Path| path.current.is_none() && path.failure.is_some();
        let mut others = paths.iter().enumerate().filter(|(other, _)| *other != index);
        let need_it = path.spec.role != Role::Secondary
            || self.is_active(path) && path.current.is_some()
            || others.all(|(other, sibling)| match sibling.spec.role {
                Role::Secondary if other > index => sibling.current.is_none(),
                _ => has_failed(sibling),
            });
        let primary = primary(paths).filter(|_| path.spec.srlg && index > 0);
        Siblings {
            need_it,
            primary_first: primary.is_some_and(|p| p.current.is_none() && p.failure.is_none()),
            primary: primary.and_then(|primary| primary.current.clone()),
        }
    }

    /// The instance to steer the traffic onto, or none, if that has changed.
    pub(super) fn select(&mut self, paths: &[Path], step: &mut Step<'_>) -> Option<Option<Serial>> {
        self.watch_primary(paths, step);
        let held_back =
            |path: &Path| path.spec.role == Role::Primary && !matches!(self.revert, Revert::Free);
        let up = paths.iter().filter_map(|path| Some((path, path.current.as_ref()?.serial)));
        let best = up.min_by_key(|(path, _)| {
            (!path.is_sound(), held_back(path), path.spec.role, !self.is_active(path))
        });
        let chosen = best.map(|(path, serial)| (path.spec.plsp_id, serial));
        if let Some((path, _)) = best {
            if path.spec.role == Role::Primary && path.is_sound() {
                self.revert = Revert::Free;
            }
            if paths.len() > 1 && !self.is_active(path) {
                step.note(&path.spec, Fact::TookTraffic);
            }
        }
        let changed = std::mem::replace(&mut self.carrying, chosen) != chosen;
        changed.then_some(chosen.map(|(_, serial)| serial))
    }

    fn watch_primary(&mut self, paths: &[Path], step: &Step<'_>) {
        let Some(primary) = primary(paths).filter(|_| step.lsp.spec.enabled) else {
            self.revert = Revert::Free;
            return;
        };
        let in_trouble = match &primary.current {
            Some(instance) => instance.route.repaired,
            None => primary.failure.is_some(),
        };
        let latest = step.now + step.lsp.spec.revert_timer;
        self.revert = match self.revert {
            _ if in_trouble => Revert::Owed,
            Revert::Owed if primary.is_sound() => Revert::At(latest),
            Revert::At(at) => Revert::At(at.min(latest)),
            unchanged => unchanged,
        };
        if matches!(self.revert, Revert::At(at) if at <= step.now) {
            self.revert = Revert::Free;
        }
    }
}
