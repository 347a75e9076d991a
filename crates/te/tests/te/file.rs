//! Topology files.

use fastrand::Rng;
use serde_json::{Value, json};
use te::*;
use units::Label;

use crate::network::{Network, ip, mbps};

fn read(file: &Value) -> Network {
    Network::read(&file.to_string())
}

fn problems(text: &str) -> Vec<String> {
    Topology::from_json_with_demands(text)
        .unwrap_err()
        .to_string()
        .lines()
        .map(String::from)
        .collect()
}

#[test]
fn what_is_left_out_is_derived_around_what_is_given() {
    let network = read(&json!({
        "nodes": [{"id": 1}, {"id": "b", "router_id": "198.18.0.1", "node_sid": 16001}],
        "graph": {"demands": "not read"},
        "links": [
            {"source": "1", "target": "b", "dist": 0.2, "colour": "red"},
            {"source": 1, "target": "b", "source_ip": "100.64.0.1", "target_adj_sid": 524288},
        ],
    }));
    let node = network.topology.node(network.node("1"));
    assert_eq!((node.router_id, node.sid), (ip("198.18.0.2"), Label::new(16002)));
    let links: Vec<_> = network.topology.links().map(|(_, link)| link).collect();
    assert_eq!((links[0].local, links[0].remote), (ip("100.64.0.2"), ip("100.64.0.3")));
    assert_eq!((links[0].adj_sid, links[0].capacity), (Label::new(524_289), mbps(100_000)));
    assert_eq!(links.iter().map(|link| link.te_metric).collect::<Vec<_>>(), [1, 1, 10, 10]);
}

#[test]
fn opposite_edges_of_a_directed_graph_are_one_link() {
    let edges =
        [("a", "b"), ("b", "c"), ("b", "a")].map(|(a, b)| json!({"source": a, "target": b}));
    let nodes = ["a", "b", "c"].map(|id| json!({"id": id}));
    let network = read(&json!({"directed": true, "nodes": nodes, "edges": edges}));
    assert_eq!(network.topology.reversed(&network.through("ab")), Some(network.through("ba")));
    assert_eq!(network.topology.reversed(&network.through("bc")), None);
}

#[test]
fn nodes_that_share_a_name_are_told_apart() {
    let names = ["x", "x", "x-0", ""].into_iter().enumerate();
    let nodes: Value = names.map(|(id, name)| json!({"id": id, "name": name})).collect();
    let network = read(&json!({"nodes": nodes, "edges": []}));
    let names: Vec<_> = network.topology.nodes().map(|(_, node)| node.name.to_string()).collect();
    assert_eq!(names, ["x-0-0", "x-1", "x-0", "3"]);
    assert_eq!(network.node("1"), network.node("x-1"));
}

#[test]
fn a_computed_layout_gives_each_node_its_own_place() {
    let topology = Network::drawn("ab1 ac1 ad1 de1 fg1").topology;
    let places: Vec<_> = topology.nodes().map(|(id, _)| topology.position(id)).collect();
    assert!((0..places.len()).all(|at| !places[..at].contains(&places[at])));
}

#[test]
fn every_problem_is_named_by_its_key_in_one_run() {
    let file = json!({
        "graph": {"demands": {"a": {"z": 1, "b": -1}}},
        "nodes": [
            {"id": "a", "router_id": "2001:db8::1", "node_sid": 16001},
            {"id": "b", "pos": [1]},
            {"id": "a"},
            {"id": "c", "router_id": "2001:db8::1"},
            {"id": "d", "node_sid": 16001},
            {"name": "e"},
            7,
        ],
        "edges": [
            {"source": "a", "target": "\u{1b}[2J", "igp_metric": -1},
            {"source": "a", "target": "a"},
            {"source": "a", "target": "b", "target_ip": "2001:db8::1"},
            {"source": "a", "target": "b", "target_adj_sid": 16001, "admin_groups": [32]},
            {"source": "a", "target": "c", "source_adj_sid": 3, "bandwidth_mbps": "fast"},
        ],
    });
    let expected = [
        "nodes[1].pos: expected [longitude, latitude], found [1]",
        r#"nodes[2].id: another node has the id "a""#,
        r#"nodes[3].router_id: the address 2001:db8::1 already belongs to node "a""#,
        r#"nodes[4].node_sid: the label 16001 is already a SID of node "a""#,
        "nodes[5].id: is missing",
        "nodes[6]: expected an object, found 7",
        r#"edges[0].target: no node has the id "\u{1b}[2J""#,
        "edges[0].igp_metric: expected a whole number from 0 to 4294967295, found -1",
        "edges[1]: a link must join two different nodes",
        r#"edges[2].target_ip: the address 2001:db8::1 already belongs to node "a""#,
        "edges[3].admin_groups: expected a list of bit numbers from 0 to 31, found [32]",
        r#"edges[3].target_adj_sid: the label 16001 is already a SID of node "a""#,
        "edges[4].source_adj_sid: expected a label from 16 to 1048575, found 3",
        r#"edges[4].bandwidth_mbps: expected a number from 0 to 1000000000, found "fast""#,
        "graph.demands.a.b: expected a number that is not negative, found -1",
        r#"graph.demands.a.z: no node has the id "z""#,
    ];
    let mut found = problems(&file.to_string());
    found[14..].sort();
    assert_eq!(found, expected);
}

#[test]
fn a_file_that_is_no_topology_says_where_and_why() {
    assert_eq!(problems("{\n\"nodes\": [,]}"), ["line 2 column 11: expected value"]);
    assert_eq!(problems("{}"), ["nodes: is missing", "edges: is missing"]);
    assert_eq!(problems(&"[".repeat(100_000)), ["line 1 column 128: recursion limit exceeded"]);
    let crowd = json!({"nodes": vec![0; 100_001], "edges": []}).to_string();
    assert_eq!(problems(&crowd), ["nodes: has 100001 entries, and the limit is 100000"]);
}

#[test]
fn a_written_topology_reads_back_the_same() {
    let odd = json!({
        "graph": {"name": "Zürich\u{9b}\u{1f600}", "srgb_base": 1_048_575},
        "nodes": [{"id": 1, "node_sid": false, "msd": 8, "pos": [0.1, -3]}, {"id": 2}, {"id": 3}],
        "edges": [{"source": 1, "target": 2, "bandwidth_mbps": 1.544, "source_adj_sid": false}],
    });
    let random = (0..50).map(|seed| Network::random(&mut Rng::with_seed(seed), 5, 6));
    for Network { topology, .. } in random.chain([read(&odd)]) {
        let text = topology.to_json();
        assert!(text.is_ascii());
        assert_eq!(Topology::from_json(&text), Ok(topology));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_public_topologies_load_and_read_back_the_same() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/topologies");
    for (name, nodes, links, demands) in [
        ("abilene", 12, 15, 132),
        ("geant", 22, 36, 462),
        ("germany50", 50, 88, 662),
        ("caida-3356", 404, 1997, 0),
        ("world", 3815, 5189, 0),
    ] {
        let text = std::fs::read_to_string(format!("{folder}/{name}.json")).unwrap();
        let (topology, matrix) = Topology::from_json_with_demands(&text).unwrap();
        let sizes = (topology.nodes().count(), topology.links().count() / 2, matrix.len());
        assert_eq!(sizes, (nodes, links, demands));
        assert!(Topology::from_json(&topology.to_json()) == Ok(topology), "{name}");
    }
}
