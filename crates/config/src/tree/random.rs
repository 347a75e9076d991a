//! Property tests over configurations that are drawn from the description, and so cover each
//! command that it has or gains.

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

use fastrand::Rng;
use units::Name;

use super::print::{Detail, content};
use super::{Arity, Kind, Node, Placement, Presence, node_at};
use crate::syntax::{Family, Quoted, Scalar, Term};
use crate::{Config, Operations, Outcome, Shell, parse};

/// Few enough that references meet what they refer to.
const NAMES: [&[u8]; 6] = [
    b"a",
    b"http://a",
    b"no",
    br#"<i> "q" \x41\ {#'?"#,
    "Zürich “1”".as_bytes(),
    b"\x1b[2J\n\0\xff\xc3\xa9",
];

fn value(term: &Term, rng: &mut Rng) -> String {
    let address = |family, rng: &mut Rng| match (family, rng.bool()) {
        (Family::V4, _) | (Family::Either, true) => {
            Ipv4Addr::new(10, 0, 0, rng.u8(1..3)).to_string()
        }
        _ => Ipv6Addr::new(0xfd00, 0, 0, 0, 0, 0, 0, 1).to_string(),
    };
    match term.scalar.filter(|_| term.words.is_empty() || rng.bool()) {
        None => rng.choice(&term.words).map(|&word| word.to_owned()).unwrap_or_default(),
        Some(Scalar::Number { least, most, .. }) => {
            [least, least, most, rng.u64(least..=most)][rng.usize(..4)].to_string()
        }
        Some(Scalar::Address(family)) => address(family, rng),
        Some(Scalar::Prefix(family)) => format!("{}/{}", address(family, rng), rng.u8(31..=32)),
        Some(Scalar::Lengths) => "8-32".to_owned(),
        Some(Scalar::Name { .. }) => {
            Quoted(&Name::from(NAMES[rng.usize(..NAMES.len())])).to_string()
        }
    }
}

/// Adds a command to `words`, and says whether it is a context.
fn spell(node: &Node, rng: &mut Rng, words: &mut Vec<String>) -> bool {
    words.extend((node.placement != Placement::Positional).then(|| node.heading()));
    let term = match &node.kind {
        Kind::Setting(setting) if setting.arity != Arity::Flag => Some(&setting.term),
        Kind::Context(context) => context.key.as_ref(),
        _ => None,
    };
    words.extend(term.map(|term| value(term, rng)));
    for argument in node.children().iter().filter(|child| child.is_inline() && !child.hidden) {
        if argument.presence == Presence::Required || rng.u8(..3) == 0 {
            spell(argument, rng, words);
        }
    }
    node.is_context()
}

fn weight(node: &Node) -> usize {
    1 + node.children().iter().filter(|child| !child.hidden).map(weight).sum::<usize>()
}

/// A flat command, which may well be refused.
fn command(rng: &mut Rng) -> String {
    let (mut words, mut context) = (Vec::new(), node_at(&[]));
    loop {
        let offered = context.children().iter().filter(|node| !node.hidden && !node.is_inline());
        let by_weight: Vec<_> = offered.flat_map(|n| std::iter::repeat_n(n, weight(n))).collect();
        let Some(node) = rng.choice(by_weight) else { break };
        if rng.usize(..3 * weight(node).pow(2)) == 0 {
            let key = node.context().and_then(|context| context.key.as_ref());
            words.extend(["no".to_owned(), node.heading()]);
            words.extend(key.map(|key| value(key, rng)));
            break;
        }
        if !spell(node, rng, &mut words) {
            break;
        }
        context = node;
    }
    words.join(" ")
}

fn shell() -> Shell<()> {
    Shell::new(Arc::new(
        Operations::new([("show lsp [<lsp>] [to <ip>] [detail]", "", ())]).unwrap(),
    ))
}

/// Visits some of the configurations that a run of random commands goes through.
fn evolve(seed: u64, mut visit: impl FnMut(&Config)) {
    let (mut rng, mut config) = (Rng::with_seed(seed), Config::default());
    for step in 1..=1000 {
        if let Ok(Outcome::Changed { config: new, .. }) =
            shell().execute(&command(&mut rng), &config)
        {
            config = *new;
        }
        if step % 100 == 0 {
            visit(&config);
        }
    }
}

fn printed_keywords(node: &'static Node, keywords: &mut BTreeSet<&'static str>) {
    for child in node.children().iter().filter(|child| !child.hidden) {
        let is_alias = child.setting().is_some_and(|setting| setting.get.is_none());
        if child.placement != Placement::Positional && !is_alias {
            keywords.insert(child.keyword);
        }
        printed_keywords(child, keywords);
    }
}

#[test]
fn any_configuration_printed_and_parsed_again_is_unchanged() {
    let mut unseen = BTreeSet::new();
    printed_keywords(node_at(&[]), &mut unseen);
    for seed in 0..200 {
        if seed >= 8 && unseen.is_empty() {
            break;
        }
        evolve(seed, |config| {
            let canonical = config.to_string();
            canonical.split_whitespace().for_each(|word| _ = unseen.remove(word));
            for text in [canonical, content(config, &[], Detail::Everything)] {
                let parsed = parse(&text).unwrap_or_else(|e| panic!("seed {seed}: {e}\n{text}"));
                assert!(parsed.config == *config, "seed {seed}:\n{text}\n{}", parsed.config);
            }
        });
    }
    assert!(unseen.is_empty(), "no configuration had {unseen:?}");
}

#[test]
fn damaged_text_never_panics_or_reaches_a_terminal() {
    let debris = [
        "{",
        "}",
        "[",
        "]",
        "\"",
        "'",
        "\\",
        "/",
        "|",
        "?",
        "#",
        "\n",
        "\nexit\n",
        " no ",
        "é",
        "\t",
        "\x1b[2J",
        "\nA:x>config>router# ",
        "\n[ex:/configure]\n",
        " info ",
        "\nshow lsp ",
        "“",
    ];
    let is_safe = |text: &str| !text.contains(|c: char| c.is_control() && c != '\n');
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let lines: Vec<_> = (0..4).map(|_| command(&mut rng)).collect();
        let mut text = lines.join("\n");
        for _ in 0..rng.usize(1..10) {
            let places: Vec<_> = text.char_indices().map(|(at, _)| at).collect();
            text.insert_str(rng.choice(places).unwrap(), rng.choice(debris).unwrap());
        }
        let said = parse(&text).map_or_else(|e| [e.errors, e.warnings].concat(), |p| p.warnings);
        assert!(said.iter().all(|said| is_safe(&said.message)), "{said:?}");

        let (mut shell, config) = (shell(), Config::default());
        for line in text.lines() {
            assert!(line.is_char_boundary(shell.complete(line, &config).start));
            assert!(shell.execute(line, &config).err().is_none_or(|e| is_safe(&e.to_string())));
        }
    }
}
