//! `configure router policy-options`, as far as it chooses where mesh LSPs go.

use super::prelude::*;
use crate::syntax::Family;
use crate::tree::field::Field;

pub(super) fn policy_options() -> Command<Config> {
    let prefixes = table("prefix", prefix(Family::Either), field!(PrefixList.prefixes), lengths())
        .help("Matches this prefix, and longer ones within it if it says so");
    let content = commands([
        table(
            "prefix-list",
            names::prefix_list(),
            field!(PolicyOptions.prefix_lists),
            commands([prefixes]).ignoring_blocks("apply-path"),
        )
        .shared()
        .help("A set of prefixes"),
        table("policy-statement", names::policy(), field!(PolicyOptions.statements), statement())
            .shared()
            .help("A policy, which `auto-lsp` applies to the host route of each router"),
        // Each change takes effect by itself.
        alias("begin", on_or_off(), |_, _| {}),
        alias("commit", on_or_off(), |_, _| {}),
    ]);
    group("policy-options", content.within(field!(Config.policy_options)))
        .shared()
        .help("The policies that choose where mesh LSPs go")
}

/// Only host routes are ever matched, so the lower end of a range makes no difference.
fn lengths() -> Commands<PrefixLengths> {
    let length = || number(0..=128);
    let set_longest = |lengths: &mut PrefixLengths, longest| lengths.through = longest;
    let kind = choice(&[("exact", false), ("through", false), ("range", false), ("longer", true)]);
    commands([
        flag("longer", field!(PrefixLengths.longer)).inline().help("Any longer prefix"),
        setting("through", length().optional(), field!(PrefixLengths.through))
            .md("through-length")
            .inline()
            .help("Prefixes up to this length"),
        alias("exact", on_or_off(), |_, _| {}).inline(),
        alias("prefix-length-range", longest_of_range(), set_longest).inline(),
        alias("start-length", length(), |_, _| {}).inline(),
        alias("end-length", length(), set_longest).inline(),
        alias("type", kind, |lengths: &mut PrefixLengths, all| lengths.longer |= all == Some(true))
            .inline()
            .unsupported(&["to", "address-mask", "mask-pattern", "to-prefix"]),
    ])
}

fn statement() -> Commands<PolicyStatement> {
    let lists = list("prefix-list", names::prefix_list(), field!(PolicyEntry.prefix_lists))
        .help("Routes in any of these lists");
    let entry = commands([
        group("from", commands([lists])).shared().help("Which routes match; all, if it is empty"),
        action("action", field!(PolicyEntry.action)).help("What becomes of a route that matches"),
    ]);
    commands([
        table("entry", number(1..=u32::MAX), field!(PolicyStatement.entries), entry)
            .shared()
            .help("A rule; the lowest number is tried first"),
        action("default-action", field!(PolicyStatement.default_action))
            .help("What becomes of a route that no entry decides on"),
    ])
}

fn action<T: 'static>(keyword: &'static str, field: Field<T, Option<PolicyAction>>) -> Command<T> {
    let actions = choice(&[
        ("accept", PolicyAction::Accept),
        ("drop", PolicyAction::Drop),
        ("next-entry", PolicyAction::NextEntry),
        ("next-policy", PolicyAction::NextPolicy),
    ]);
    let action = setting("action-type", actions.synonym("reject", "drop"), whole());
    optional(keyword, field, commands([action.positional().required().help("The action")])).shared()
}
