//! Computes the paths of a group, and moves no member that need not move.

use te::{Bookings, Group, LinkId, Member, NoPath, Placement, Role, Symmetry, Topology};

use super::batch::{Found, Verdict, Wanted};
use super::groups::Terms;

pub(super) struct Together<'a> {
    pub(super) topology: &'a Topology,
    pub(super) bookings: &'a Bookings,
    pub(super) members: &'a [Wanted],
    pub(super) terms: Terms,
}

/// How far a placement falls short, by what matters most first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Shortfall {
    without_path: usize,
    diversity: u8,
    asymmetric: usize,
}

impl Together<'_> {
    /// With `improve`, members also move to shorten the group. The flag that comes back says
    /// whether strict diversity is broken by members that cannot be moved.
    pub(super) fn solve(&self, improve: bool) -> (Vec<Verdict>, bool) {
        let mut best = self.place(true);
        let shortfall = self.shortfall(&best);
        let could_move = self.members.iter().any(|member| member.keep.is_some());
        if could_move && (improve || shortfall != Shortfall::default()) {
            let free = self.place(false);
            let rank = |it| (self.shortfall(it), if improve { self.length(it) } else { 0 });
            if self.is_forbidden(shortfall) || rank(&free) < rank(&best) {
                best = free;
            }
        }
        let is_broken = self.terms.strict && self.shortfall(&best).diversity > 0;
        let verdict = |(member, path)| self.verdict(member, path, best.diversity);
        (self.members.iter().zip(best.paths).map(verdict).collect(), is_broken)
    }

    fn place(&self, keeping: bool) -> Placement {
        let member = |wanted: &Wanted| Member {
            from: wanted.from,
            to: wanted.to,
            constraints: wanted.constraints.clone(),
            role: match wanted.keep.as_ref().filter(|_| keeping) {
                Some(links) => Role::Fixed(links.to_vec()),
                None => wanted.role.clone(),
            },
        };
        let Terms { diversity, strict, symmetry } = self.terms;
        let members = self.members.iter().map(member).collect();
        te::place(self.topology, self.bookings, &Group { members, diversity, strict, symmetry })
    }

    fn shortfall(&self, placement: &Placement) -> Shortfall {
        let strength = |it: Option<units::Diversity>| {
            it.map_or(0, |it| 1 + u8::from(it.srlgs()) + 2 * u8::from(it.nodes()))
        };
        Shortfall {
            without_path: placement.paths.iter().filter(|path| path.is_err()).count(),
            diversity: strength(self.terms.diversity).saturating_sub(strength(placement.diversity)),
            asymmetric: match self.terms.symmetry {
                Symmetry::Off => 0,
                _ => self.asymmetric(placement),
            },
        }
    }

    /// How many paths could be paired with one that mirrors them, and are not on its links.
    fn asymmetric(&self, placement: &Placement) -> usize {
        let placed = self.members.iter().zip(&placement.paths);
        let placed: Vec<(_, &[LinkId])> = placed
            .filter_map(|(it, path)| Some(((it.from, it.to), &path.as_ref().ok()?.links[..])))
            .collect();
        let is_paired = |links: &[LinkId]| {
            let back = self.topology.reversed(links);
            placed.iter().any(|(_, other)| Some(*other) == back.as_deref())
        };
        let single: Vec<_> = placed.iter().filter(|it| !is_paired(it.1)).map(|it| it.0).collect();
        single.iter().filter(|(from, to)| single.contains(&(*to, *from))).count()
    }

    fn is_forbidden(&self, shortfall: Shortfall) -> bool {
        (self.terms.strict && shortfall.diversity > 0)
            || (self.terms.symmetry == Symmetry::Required && shortfall.asymmetric > 0)
    }

    fn length(&self, placement: &Placement) -> u64 {
        let paths = self.members.iter().zip(&placement.paths);
        paths
            .filter_map(|(it, path)| Some(path.as_ref().ok()?.totals[it.constraints.objective]))
            .sum()
    }

    fn verdict(
        &self,
        member: &Wanted,
        path: Result<te::Path, NoPath>,
        diversity: Option<units::Diversity>,
    ) -> Verdict {
        match path.and_then(|path| Found::new(self.topology, path, &member.constraints)) {
            _ if matches!(member.role, Role::Fixed(_)) => Verdict::Stay,
            Ok(found) if member.keep.as_ref() == Some(&found.links) => Verdict::Stay,
            Ok(found) => Verdict::Go(Found { diversity, ..found }),
            Err(why @ (NoPath::Diversity(_) | NoPath::Bidirectional)) => Verdict::Nowhere(why),
            Err(_) if member.keep.is_some() => Verdict::Stay,
            Err(why) => Verdict::Nowhere(why),
        }
    }
}
