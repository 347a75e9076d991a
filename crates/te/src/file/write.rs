//! Writes a topology file: one node or edge a line, with its keys in a fixed order.

use serde_json::{Value, json};
use units::{Label, Name};

use crate::{Link, LinkId, Node, Topology};

pub(super) fn write(topology: &Topology) -> String {
    let directed = !topology.links().all(|(_, link)| is_symmetric(topology, link));
    let listed = |&(id, link): &(LinkId, &Link)| directed || link.reverse > Some(id);
    let edges = topology.links().filter(listed).map(|(_, link)| edge(topology, link, directed));
    let multigraph =
        topology.links().any(|(_, link)| topology.links_between(link.from, link.to).len() > 1);
    let graph =
        object([("name", text(topology.name())), ("srgb_base", json!(topology.srgb_base()))]);
    let members = [
        format!("\"directed\": {directed}"),
        format!("\"multigraph\": {multigraph}"),
        format!("\"graph\": {graph}"),
        format!("\"nodes\": {}", list(topology.nodes().map(|(_, each)| node(each)))),
        format!("\"edges\": {}", list(edges)),
    ];
    format!("{{\n  {}\n}}\n", members.join(",\n  "))
}

fn is_symmetric(topology: &Topology, link: &Link) -> bool {
    let reverse = link.reverse.map(|reverse| topology.link(reverse));
    reverse.is_some_and(|back| {
        link.mirrored() == Link { adj_sid: None, reverse: None, ..back.clone() }
    })
}

fn node(node: &Node) -> String {
    object([
        ("id", text(&node.key)),
        ("name", text(&node.name)),
        ("pos", json!(node.position.map(|at| [at.longitude, at.latitude]))),
        ("router_id", json!(node.router_id)),
        ("node_sid", sid(node.sid)),
        ("msd", json!(node.msd)),
    ])
}

fn edge(topology: &Topology, link: &Link, directed: bool) -> String {
    let back = link.reverse.filter(|_| !directed).map(|reverse| topology.link(reverse));
    object([
        ("source", text(&topology.node(link.from).key)),
        ("target", text(&topology.node(link.to).key)),
        ("source_ip", json!(link.local)),
        ("target_ip", json!(link.remote)),
        ("source_adj_sid", sid(link.adj_sid)),
        ("target_adj_sid", back.map_or(Value::Null, |back| sid(back.adj_sid))),
        ("igp_metric", json!(link.igp_metric)),
        ("te_metric", json!(link.te_metric)),
        ("bandwidth_mbps", number(link.capacity.mbps())),
        ("admin_groups", link.admin_groups.bits().collect()),
        ("srlgs", json!(link.srlgs)),
        ("up", json!((!link.up).then_some(false))),
        ("graceful_shutdown", json!(link.graceful_shutdown.then_some(true))),
    ])
}

fn text(name: &Name) -> Value {
    String::from_utf8_lossy(name.as_bytes()).into()
}

fn sid(label: Option<Label>) -> Value {
    label.map_or(false.into(), |label| label.get().into())
}

fn number(value: f64) -> Value {
    if value.fract() == 0.0 { (value as u64).into() } else { value.into() }
}

/// Leaves out what is null.
fn object<const N: usize>(fields: [(&str, Value); N]) -> String {
    let given = fields.iter().filter(|(_, value)| !value.is_null());
    let fields: Vec<_> = given.map(|(key, value)| format!("\"{key}\": {}", ascii(value))).collect();
    format!("{{{}}}", fields.join(", "))
}

/// JSON in printable ASCII, so that no name can drive the terminal that shows the file.
fn ascii(value: &Value) -> String {
    let escape = |unit: u16| match u8::try_from(unit) {
        Ok(byte @ b' '..=b'~') => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    value.to_string().encode_utf16().map(escape).collect()
}

fn list(items: impl Iterator<Item = String>) -> String {
    let lines: Vec<_> = items.map(|item| format!("\n    {item}")).collect();
    format!("[{}\n  ]", lines.join(","))
}
