//! From members to strands.

use super::strand::{Leg, Network, Strand};
use super::{Group, Member, Role, Symmetry};
use crate::{NoPath, Topology};

#[derive(Clone)]
pub(super) struct Strands<'a> {
    /// In order of precedence: the fixed, the references, the rest.
    pub(super) list: Vec<Strand<'a>>,
    /// The members that get no path.
    pub(super) refused: Vec<(usize, NoPath)>,
}

impl<'a> Strands<'a> {
    /// With `joined`, members that mirror each other are held to the same links.
    pub(super) fn new(network: Network<'a>, group: &'a Group, joined: bool) -> Self {
        let mut strands = Self { list: Vec::new(), refused: Vec::new() };
        let mut waiting: Vec<_> =
            group.members.iter().enumerate().map(|(index, member)| Leg { index, member }).collect();
        while !waiting.is_empty() {
            let leg = waiting.remove(0);
            let partner = partner(network.topology, leg.member, &waiting)
                .filter(|_| group.symmetry != Symmetry::Off)
                .map(|at| waiting.remove(at));
            let family = [leg].into_iter().chain(partner);
            let singles: Vec<_> =
                family.filter_map(|each| strands.single(network, each, leg.index)).collect();
            match &singles[..] {
                [one, other] if joined => strands.add_pair(one, other, group.symmetry),
                [one] if partner.is_some() && group.symmetry == Symmetry::Required => {
                    strands.refuse_unless_fixed(one, NoPath::Bidirectional);
                }
                _ => strands.list.extend(singles),
            }
        }
        strands.list.sort_by_key(|strand| (!strand.is_fixed(), !strand.is_reference()));
        strands
    }

    fn single(&mut self, network: Network<'a>, leg: Leg<'a>, family: usize) -> Option<Strand<'a>> {
        if let Role::Fixed(links) = &leg.member.role {
            return Some(Strand::pinned(network, leg, family, links));
        }
        let strand = Strand::new(network, leg, None, family);
        strand.map_err(|reason| self.refused.push((leg.index, reason))).ok()
    }

    fn add_pair(&mut self, one: &Strand<'a>, other: &Strand<'a>, symmetry: Symmetry) {
        let joined = match (one.is_fixed(), other.is_fixed()) {
            (false, false) => {
                Strand::new(one.network, one.forward, Some(other.forward), one.family)
                    .map(|pair| vec![pair])
            }
            (true, false) => mirror(one, other),
            (false, true) => mirror(other, one),
            (true, true) => Err(NoPath::Bidirectional),
        };
        match joined {
            Ok(strands) => self.list.extend(strands),
            Err(reason) if symmetry == Symmetry::Required => {
                self.refuse_unless_fixed(one, reason.clone());
                self.refuse_unless_fixed(other, reason);
            }
            Err(_) => self.list.extend([one.clone(), other.clone()]),
        }
    }

    fn refuse_unless_fixed(&mut self, strand: &Strand<'a>, reason: NoPath) {
        if strand.is_fixed() {
            self.list.push(strand.clone());
        } else {
            self.refused.push((strand.forward.index, reason));
        }
    }
}

/// Pins `free` to the way back from `fixed`, unless that has no path to follow.
fn mirror<'a>(fixed: &Strand<'a>, free: &Strand<'a>) -> Result<Vec<Strand<'a>>, NoPath> {
    if fixed.alone.links.is_empty() {
        return Ok(vec![fixed.clone(), free.clone()]);
    }
    let back = fixed.network.topology.reversed(&fixed.alone.links);
    let alone = back.and_then(|links| free.accept(&links)).ok_or(NoPath::Bidirectional)?;
    Ok(vec![fixed.clone(), Strand { pinned: true, alone, ..free.clone() }])
}

fn partner(topology: &Topology, member: &Member, waiting: &[Leg<'_>]) -> Option<usize> {
    let mirrors = |other: &Member| {
        (other.from, other.to) == (member.to, member.from)
            && member.constraints.hops.is_empty()
            && other.constraints.hops.is_empty()
    };
    let ideal = match &member.role {
        Role::Fixed(links) => topology.reversed(links).map(Role::Fixed),
        role => Some(role.clone()),
    };
    let candidates = waiting.iter().enumerate().filter(|(_, leg)| mirrors(leg.member));
    candidates.min_by_key(|(_, leg)| Some(&leg.member.role) != ideal.as_ref()).map(|(at, _)| at)
}
