//! Writes the command reference in `docs/configuration.md`, and fails when the page is stale.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::{Kind, Node, Placement, node_at};

const MARK: &str =
    "<!-- Generated from here on, by `UPDATE_DOCS=1 cargo test -p config reference`. -->\n";

#[derive(Default)]
struct Reference {
    lines: Vec<String>,
    /// The section where each row, with all that is below it, first stands.
    homes: HashMap<String, String>,
}

fn code<S: AsRef<str>>(words: impl IntoIterator<Item = S>) -> String {
    let words = words.into_iter().map(|word| format!("`{}`", word.as_ref().replace('|', "\\|")));
    words.collect::<Vec<_>>().join(", ")
}

fn row(node: &Node) -> String {
    let shown = node.children().iter().filter(|child| !child.hidden);
    let arguments: Vec<_> = shown.filter(|child| child.is_inline() || !node.is_block()).collect();
    let mut meaning = node.explanation();
    let mut md: Vec<_> = node.md.into_iter().collect();
    for argument in arguments {
        meaning += &format!("<br>{}: {}", code([argument.usage()]), argument.explanation());
        md.extend(
            argument
                .md
                .or((argument.placement == Placement::Positional).then_some(argument.keyword)),
        );
    }
    format!("| {} | {meaning} | {} |", code([node.usage()]), code(md))
}

/// Tells apart the commands that are alike in every way from those that only look so.
fn identity(node: &Node) -> String {
    node.children().iter().map(identity).fold(row(node), |all, child| all + &child)
}

impl Reference {
    fn section(&mut self, title: &str, context: &Node) {
        let (mut rows, mut blocks, mut repeats) = (Vec::new(), Vec::new(), Vec::new());
        for node in context.children().iter().filter(|node| !node.hidden && !node.is_inline()) {
            match self.homes.get(&identity(node)).filter(|_| node.keyword != "shutdown") {
                Some(home) => repeats.push((home.clone(), node.keyword)),
                None => {
                    self.homes.insert(identity(node), title.to_owned());
                    rows.push(row(node));
                    blocks.extend(node.is_block().then_some(node));
                }
            }
        }
        self.lines.push(format!("\n### `{title}`"));
        if !rows.is_empty() {
            self.lines.push("\n| Command | Meaning | In MD-CLI |\n| --- | --- | --- |".to_owned());
            self.lines.extend(rows);
        }
        repeats.sort();
        for same in repeats.chunk_by(|a, b| a.0 == b.0) {
            let keywords = code(same.iter().map(|(_, keyword)| keyword));
            self.lines.push(format!("\nAs in `{}`: {keywords}.", same[0].0));
        }
        self.others(context);
        for block in blocks {
            self.section(&format!("{title} {}", block.heading()), block);
        }
    }

    fn others(&mut self, context: &Node) {
        let hidden = context.children().iter().filter(|node| node.hidden);
        let (ignored, aliases): (Vec<_>, Vec<_>) =
            hidden.partition(|node| matches!(node.kind, Kind::Ignored { .. }));
        for (label, nodes) in [("Also read", aliases), ("Skipped with a warning", ignored)] {
            let keywords = nodes.iter().map(|node| node.keyword);
            let common = ["admin-state", "apply-groups", "apply-groups-exclude"];
            let keywords = code(keywords.filter(|keyword| !common.contains(keyword)));
            self.lines.extend((!keywords.is_empty()).then(|| format!("\n{label}: {keywords}.")));
        }
    }
}

#[test]
fn the_reference_is_up_to_date() {
    let mut reference = Reference::default();
    let configure = &node_at(&[]).children()[0];
    for section in configure.children().iter().filter(|node| !node.hidden) {
        reference.section(section.keyword, section);
    }

    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/configuration.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (by_hand, _) = page.split_once(MARK).unwrap();
    let current = format!("{by_hand}{MARK}{}\n", reference.lines.join("\n"));
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, current).unwrap();
    } else {
        assert!(page == current, "stale: run `UPDATE_DOCS=1 cargo test -p config reference`");
    }
}

#[test]
fn every_command_has_help_and_a_keyword_of_its_own() {
    fn visit(context: &Node) {
        let mut keywords = HashSet::new();
        for node in context.children() {
            assert!(keywords.insert(node.keyword), "`{}` is there twice", node.keyword);
            if !node.hidden {
                assert!(!node.help.is_empty(), "`{}` has no help", node.keyword);
                visit(node);
            }
        }
    }
    visit(node_at(&[]));
}
