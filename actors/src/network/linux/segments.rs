//! From an SR-TE instance's segments to the next hop and the labels to push.

use std::net::IpAddr;

use pcep::{Nai, RecordedHop, Segment};
use te::Topology;
use units::Label;

use super::fib::Fib;
use super::kernel::NextHop;
use super::wiring::Wiring;
use crate::network::{Fault, FaultKind, Route, Setup};

/// Where the instance goes now.
pub(super) fn resolve(
    setup: &Setup,
    topology: Option<&Topology>,
    fib: &Fib,
    wiring: &Wiring,
) -> Result<(NextHop, Route), Fault> {
    let route = match topology {
        Some(topology) => {
            let course = setup.course();
            Route::over(topology, course.links(topology)?, course.segments(topology)?)
        }
        None => {
            Route { rro: setup.ero.segments().map(RecordedHop::from).collect(), ..Route::default() }
        }
    };
    let segments: Vec<_> = route.rro.segments().collect();
    let labels: Option<Vec<_>> = segments.iter().map(Segment::label).collect();
    let Some(labels) = labels.filter(|labels| labels.len() == setup.ero.len()) else {
        let detail = "with no topology, each segment needs a label".into();
        return Err(setup.fault(FaultKind::UnresolvedNai, detail));
    };
    let no_route = |detail| setup.fault(FaultKind::NoRoute, detail);
    let next_hop = by_label(&labels, fib)
        .or_else(|| by_adjacency(segments.first()?, &labels[1..], wiring))
        .ok_or_else(|| no_route("the kernel has no route for the first segment".into()))?;
    match wiring.obstacle(next_hop.interface, next_hop.gateway) {
        Some(obstacle) => Err(no_route(obstacle)),
        None => {
            Ok((next_hop.clone(), Route { out_label: next_hop.labels.first().copied(), ..route }))
        }
    }
}

/// Does what the kernel would do with a packet that arrived with these labels. Its label routes
/// are ours, from the topology, or an IGP's.
fn by_label(labels: &[Label], fib: &Fib) -> Option<NextHop> {
    let (top, rest) = labels.split_first()?;
    let way = fib.forwarding(*top)?;
    match way.gateway {
        None => by_label(rest, fib),
        Some(_) => Some(NextHop { labels: [&way.labels, rest].concat(), ..way.clone() }),
    }
}

/// An adjacency names its next hop, and its own label is never sent.
fn by_adjacency(first: &Segment, rest: &[Label], wiring: &Wiring) -> Option<NextHop> {
    let (local, remote): (IpAddr, IpAddr) = match first.nai.as_ref()? {
        Nai::Ipv4Adjacency(link) => (link.local.into(), link.remote.into()),
        Nai::Ipv6Adjacency(link) => (link.local.into(), link.remote.into()),
        _ => return None,
    };
    let interface = wiring.interface_with(local)?;
    Some(NextHop { interface, gateway: Some(remote), labels: rest.into() })
}
