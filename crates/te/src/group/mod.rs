//! Paths that are computed together: diverse (RFC 8800), bidirectional, or both.
//!
//! Members become [strands](strand), each with one route. The [search](branch) finds a
//! [conflict] between their routes, and tries each way of resolving it, cheapest first. A
//! [flow] often settles the question before that starts.

mod branch;
mod conflict;
mod flow;
mod pairing;
mod strand;

use units::Diversity;

use crate::{Bookings, Constraints, LinkId, NoPath, NodeId, Path, Topology};
use branch::{Routes, Search};
use pairing::Strands;
use strand::{Network, Strand};

/// How free a member is to move.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// It takes whatever path is best for the group.
    #[default]
    Free,
    /// It takes one of its own shortest paths. Two of these need not be diverse from each other
    /// (RFC 8800, 5.2).
    Reference,
    /// It stays on these links, where its bandwidth is already booked.
    Fixed(Vec<LinkId>),
}

/// One path of a group.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// Its head-end.
    pub from: NodeId,
    /// Its destination.
    pub to: NodeId,
    /// Its own constraints. A member that has `hops` is not paired with a reverse one.
    pub constraints: Constraints,
    /// How free it is.
    pub role: Role,
}

/// Whether members with mirrored end points are paired, to use the same links.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Symmetry {
    /// They are not.
    #[default]
    Off,
    /// Unless that leaves one without a path, or costs diversity.
    Preferred,
    /// They are, or they get no path.
    Required,
}

/// Paths to compute together.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Group {
    /// In order of precedence: where not all can have a path, the earlier ones do.
    pub members: Vec<Member>,
    /// What they must not share, in either direction. The two of a pair are exempt.
    pub diversity: Option<Diversity>,
    /// Whether a member goes without a path, where otherwise the diversity would be relaxed.
    pub strict: bool,
    /// Whether they are paired. Each is paired with the first that mirrors it, one in the same
    /// role before any other.
    pub symmetry: Symmetry,
}

/// The paths of a group.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// One for each member, in the same order.
    pub paths: Vec<Result<Path, NoPath>>,
    /// As much of the requested diversity as the paths that were found have.
    pub diversity: Option<Diversity>,
    /// A search reached its work limit: shorter, more diverse or more paths may exist.
    pub cut_short: bool,
}

/// The paths with the least total length that give a group what it asks for.
///
/// Loose diversity gives up SRLGs, then nodes, and at last shares the links that it must. The
/// members' bandwidths add up on any link that they share.
pub fn place(topology: &Topology, bookings: &Bookings, group: &Group) -> Placement {
    let network = Network { topology, bookings };
    let paired = Strands::new(network, group, group.symmetry != Symmetry::Off);
    let apart =
        (group.symmetry == Symmetry::Preferred).then(|| Strands::new(network, group, false));
    let choices: Vec<_> = [&paired].into_iter().chain(&apart).collect();
    let mut search = Search::new(network);

    let levels = if group.strict { vec![group.diversity] } else { relaxations(group.diversity) };
    for level in levels {
        for strands in &choices {
            let routes = match (level, group.diversity) {
                (None, Some(_)) => search.share_least(&strands.list),
                _ => search.solve(&strands.list, level),
            };
            if let Some(routes) = routes {
                return placement(&search, group, (*strands).clone(), &routes);
            }
        }
    }
    let mut strands = apart.unwrap_or(paired);
    let routes = admit_in_turn(&mut search, &mut strands, group.diversity.filter(|_| group.strict));
    placement(&search, group, strands, &routes)
}

/// The levels that are no stronger than `wanted`, strongest first.
fn relaxations(wanted: Option<Diversity>) -> Vec<Option<Diversity>> {
    let all = [Diversity::SrlgNode, Diversity::Node, Diversity::SrlgLink, Diversity::Link];
    let implied = |level: &Diversity| {
        wanted.is_some_and(|wanted| {
            level.nodes() <= wanted.nodes() && level.srlgs() <= wanted.srlgs()
        })
    };
    all.into_iter().filter(implied).map(Some).chain([None]).collect()
}

/// Keeps each strand that fits with those kept before it, and refuses the others.
fn admit_in_turn<'a>(
    search: &mut Search<'a>,
    strands: &mut Strands<'a>,
    level: Option<Diversity>,
) -> Routes {
    let mut routes = Routes::new();
    for strand in std::mem::take(&mut strands.list) {
        strands.list.push(strand);
        match search.solve(&strands.list, level) {
            Some(found) => routes = found,
            None => {
                let reason = match level {
                    _ if search.last_was_cut_short() => NoPath::CutShort,
                    Some(level) if search.solve(&strands.list, None).is_some() => {
                        NoPath::Diversity(level)
                    }
                    _ => NoPath::GroupBandwidth,
                };
                let refused = strands.list.pop();
                let members = refused.iter().flat_map(Strand::members);
                strands.refused.extend(members.map(|member| (member, reason.clone())));
            }
        }
    }
    routes
}

fn placement(
    search: &Search<'_>,
    group: &Group,
    strands: Strands<'_>,
    routes: &Routes,
) -> Placement {
    let topology = search.network.topology;
    let cut_short = search.cut_short()
        || strands.list.iter().any(|strand| strand.alone.cut_short)
        || strands.refused.iter().any(|(_, reason)| *reason == NoPath::CutShort);
    let mut paths: Vec<_> = strands.refused.into_iter().map(|(at, why)| (at, Err(why))).collect();
    for (strand, route) in strands.list.iter().zip(routes) {
        let path = |links| Ok(Path { cut_short, ..Path::new(topology, links) });
        paths.extend(strand.legs(&route.links).map(|(leg, links)| (leg.index, path(links))));
    }
    paths.sort_by_key(|&(member, _)| member);
    let mut levels = relaxations(group.diversity).into_iter().flatten();
    let diversity = levels.find(|&level| conflict::achieved(&strands.list, routes, level));
    Placement { paths: paths.into_iter().map(|(_, path)| path).collect(), diversity, cut_short }
}
