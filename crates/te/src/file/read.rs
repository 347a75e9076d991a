//! Reads a topology file, and goes on after a problem so that one run finds them all.

use std::collections::VecDeque;
use std::net::IpAddr;

use rustc_hash::FxHashMap;
use serde_json::{Map, Value};
use units::Name;

use super::derive::Pools;
use super::value::{self, Object};
use super::{Demand, FileError, Problem};
use crate::{Builder, Conflict, Link, Node, NodeId, Topology};

const MAX_NODES: usize = 100_000;
const MAX_EDGES: usize = 250_000;

/// A fault in the traffic matrix must not stop a caller that has no use for it.
#[derive(PartialEq, Eq)]
pub(super) enum Demands {
    Read,
    Skip,
}

pub(super) fn read(text: &str, demands: Demands) -> Result<(Topology, Vec<Demand>), FileError> {
    let fields = parse(text).map_err(|problem| FileError { problems: vec![problem] })?;
    let mut problems = Vec::new();
    let mut top = Object { place: String::new(), fields: &fields, problems: &mut problems };
    let edges_key = if fields.contains_key("links") { "links" } else { "edges" };
    if fields.contains_key("links") && fields.contains_key("edges") {
        top.refuse("links", "a file has either edges or links, not both");
    }
    let directed = top.optional("directed", value::flag).unwrap_or(false);
    let nodes = limited_list(&mut top, "nodes", MAX_NODES);
    let edges = limited_list(&mut top, edges_key, MAX_EDGES);
    let graph = top.optional("graph", value::object);
    let (Some(nodes), Some(edges)) = (nodes, edges) else { return Err(FileError { problems }) };

    let mut builder = Builder::default();
    let mut matrix = None;
    if let Some(fields) = graph {
        let mut graph = Object { place: "graph".into(), fields, problems: &mut problems };
        builder.name = graph.optional("name", value::name).unwrap_or_default();
        if let Some(base) = graph.optional("srgb_base", value::label) {
            builder.srgb_base = base.get();
        }
        if demands == Demands::Read {
            matrix = graph.optional("demands", value::object);
        }
    }
    let pools = Pools::new(builder.srgb_base, nodes.iter().chain(edges));
    let (ids, unpaired) = Default::default();
    let mut reader = Reader { builder, pools, directed, ids, unpaired };
    each_object("nodes", nodes, &mut problems, |node| reader.node(node));
    each_object(edges_key, edges, &mut problems, |edge| reader.edge(edge));
    let demands = matrix.map(|matrix| reader.demands(matrix, &mut problems)).unwrap_or_default();
    if problems.is_empty() {
        Ok((reader.builder.build(), demands))
    } else {
        Err(FileError { problems })
    }
}

fn parse(text: &str) -> Result<Map<String, Value>, Problem> {
    let whole_file = |cause| Problem { place: "the file".into(), cause };
    if text.len() > Topology::MAX_FILE_BYTES {
        return Err(whole_file(format!("is over {} MiB", Topology::MAX_FILE_BYTES >> 20)));
    }
    match serde_json::from_str(text.trim_start_matches('\u{feff}')) {
        Ok(Value::Object(fields)) => Ok(fields),
        Ok(other) => Err(whole_file(value::mismatch("an object with nodes and edges", &other))),
        Err(error) => {
            let place = format!("line {} column {}", error.line(), error.column());
            let cause = error.to_string().replace(&format!(" at {place}"), "");
            Err(Problem { place, cause })
        }
    }
}

fn limited_list<'a>(top: &mut Object<'a, '_>, key: &str, limit: usize) -> Option<&'a [Value]> {
    let items = top.required(key, value::list)?;
    if items.len() > limit {
        top.refuse(key, format!("has {} entries, and the limit is {limit}", items.len()));
        return None;
    }
    Some(items)
}

fn each_object(
    key: &str,
    items: &[Value],
    problems: &mut Vec<Problem>,
    mut read: impl FnMut(&mut Object<'_, '_>),
) {
    for (at, item) in items.iter().enumerate() {
        let place = format!("{key}[{at}]");
        match value::object(item) {
            Ok(fields) => read(&mut Object { place, fields, problems }),
            Err(expected) => {
                problems.push(Problem { place, cause: value::mismatch(expected, item) })
            }
        }
    }
}

struct Reader {
    builder: Builder,
    pools: Pools,
    directed: bool,
    /// `None` for a node that was refused, so that its edges are not blamed too.
    ids: FxHashMap<Name, Option<NodeId>>,
    /// The addresses of directed edges whose opposite edge has not come yet.
    unpaired: FxHashMap<(NodeId, NodeId), VecDeque<[IpAddr; 2]>>,
}

impl Reader {
    fn node(&mut self, object: &mut Object<'_, '_>) {
        let key = object.required("id", value::name);
        let name = object.optional("name", value::name).filter(|name| !name.as_bytes().is_empty());
        let router_id = object.optional("router_id", value::address);
        let router_id = router_id.unwrap_or_else(|| self.pools.router_id());
        let sid = object.optional("node_sid", value::sid).unwrap_or_else(|| self.pools.node_sid());
        let position = object.optional("pos", value::position);
        let msd = object.optional("msd", value::depth);
        let Some(key) = key else { return };
        let name = name.unwrap_or_else(|| key.clone());
        let node = Node { key: key.clone(), name, position, router_id, sid, msd, withdrawn: false };
        let added = self.builder.add_node(node).map_err(|conflict| match conflict {
            Conflict::Address(..) => object.refuse("router_id", conflict),
            Conflict::Sid(..) => object.refuse("node_sid", conflict),
            _ => object.refuse("id", conflict),
        });
        self.ids.entry(key).or_insert(added.ok());
    }

    fn known(&self, object: &mut Object<'_, '_>, key: &str, id: &Name) -> Option<NodeId> {
        let node = self.ids.get(id);
        if node.is_none() {
            object.refuse(key, format!("no node has the id {id:?}"));
        }
        *node?
    }

    fn edge(&mut self, object: &mut Object<'_, '_>) {
        let [from, to] = ["source", "target"].map(|key| {
            object.required(key, value::name).and_then(|id| self.known(object, key, &id))
        });
        let given = ["source_ip", "target_ip"].map(|key| object.optional(key, value::address));
        let sids = ["source_adj_sid", "target_adj_sid"].map(|key| object.optional(key, value::sid));
        let dist = object.optional("dist", value::distance);
        let igp_metric = object.optional("igp_metric", value::metric).or(dist);
        let igp_metric = igp_metric.unwrap_or(Link::DEFAULT_METRIC);
        let te_metric = object.optional("te_metric", value::metric).unwrap_or(igp_metric);
        let capacity = object.optional("bandwidth_mbps", value::bandwidth);
        let admin_groups = object.optional("admin_groups", value::admin_groups).unwrap_or_default();
        let srlgs = object.optional("srlgs", value::srlgs).unwrap_or_default();
        let up = object.optional("up", value::flag).unwrap_or(true);
        let graceful_shutdown = object.optional("graceful_shutdown", value::flag).unwrap_or(false);
        let (Some(from), Some(to)) = (from, to) else { return };

        let [local, remote] = self.interfaces(from, to, given);
        let link = Link {
            adj_sid: sids[0].unwrap_or_else(|| self.pools.adj_sid()),
            igp_metric,
            te_metric,
            capacity: capacity.unwrap_or(Link::DEFAULT_CAPACITY),
            admin_groups,
            srlgs,
            up,
            graceful_shutdown,
            ..Link::new(from, to, local, remote)
        };
        let back = (!self.directed).then(|| Link {
            adj_sid: sids[1].unwrap_or_else(|| self.pools.adj_sid()),
            ..link.mirrored()
        });
        for (link, sid_key) in
            [link].into_iter().chain(back).zip(["source_adj_sid", "target_adj_sid"])
        {
            if let Err(conflict) = self.builder.add_link(link) {
                let key = match conflict {
                    Conflict::Address(ip, _) | Conflict::Link(ip, _) if ip == remote => "target_ip",
                    Conflict::Address(..) | Conflict::Link(..) => "source_ip",
                    Conflict::Sid(..) => sid_key,
                    _ => "",
                };
                return object.refuse(key, conflict);
            }
        }
    }

    /// Opposite edges of a directed graph share their addresses, which makes them one link.
    fn interfaces(&mut self, from: NodeId, to: NodeId, given: [Option<IpAddr>; 2]) -> [IpAddr; 2] {
        let agrees = |&[remote, local]: &[IpAddr; 2]| {
            given[0].is_none_or(|ip| ip == local) && given[1].is_none_or(|ip| ip == remote)
        };
        if let Some(opposites) = self.unpaired.get_mut(&(to, from))
            && let Some(at) = opposites.iter().position(agrees)
            && let Some([remote, local]) = opposites.remove(at)
        {
            return [local, remote];
        }
        let [local, remote] = self.pools.interfaces();
        let addresses = [given[0].unwrap_or(local), given[1].unwrap_or(remote)];
        if self.directed {
            self.unpaired.entry((from, to)).or_default().push_back(addresses);
        }
        addresses
    }

    fn demands(&self, fields: &Map<String, Value>, problems: &mut Vec<Problem>) -> Vec<Demand> {
        let mut demands = Vec::new();
        let mut matrix = Object { place: "graph.demands".into(), fields, problems };
        for source in fields.keys() {
            let id = Name::from(source.as_str());
            let from = self.known(&mut matrix, source, &id);
            let Some(fields) = matrix.optional(source, value::object) else { continue };
            let place = format!("graph.demands.{id}");
            let mut row = Object { place, fields, problems: matrix.problems };
            for target in fields.keys() {
                let to = self.known(&mut row, target, &target.as_str().into());
                let volume = row.optional(target, value::amount);
                if let (Some(from), Some(to), Some(volume)) = (from, to, volume) {
                    demands.push(Demand { from, to, volume });
                }
            }
        }
        demands.sort_by_key(|demand| (demand.from, demand.to));
        demands
    }
}
