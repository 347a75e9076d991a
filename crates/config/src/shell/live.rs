//! Changes a running configuration, and refuses what a router would refuse.

use crate::Config;
use crate::syntax::{Token, Value};
use crate::tree::check::{Finding, Report};
use crate::tree::{Change, Edit, Guard, Node, Statement, Step, apply, model_at};

/// The configuration after `statement`, and the warnings that it gives rise to.
pub(super) fn change(old: &Config, statement: &Statement) -> Result<(Config, Vec<String>), String> {
    let path = &statement.path[..];
    let mut new = old.clone();
    let applied = apply(&mut new, path, &statement.edits);

    let existing = (0..path.len()).take_while(|&d| model_at(old, &path[..=d]).is_some()).count();
    for (depth, step) in path.iter().enumerate().skip(existing) {
        check_guards(old, &path[..depth], step.node)?;
        if statement.missing(depth).is_some() {
            return Err(format!("a new entry needs more: {}", step.node.usage()));
        }
    }
    applied?;
    for edit in &statement.edits {
        check_edit(old, &new, &path[..edit.depth], edit)?;
    }

    let (before, after) = (Report::along(old, path), Report::along(&new, path));
    if let Some(error) = arisen(&before.errors, &after.errors).next() {
        return Err(error.to_string());
    }
    if statement.edits.iter().any(|edit| may_be_referred_to(path, edit))
        && let Some(user) = Report::on_all(&new).errors.first()
    {
        return Err(format!("it is in use by {}", user.owner()));
    }
    let warnings = arisen(&before.warnings, &after.warnings).map(Finding::to_string);
    // Whoever takes something away from an entry thinks that it exists.
    let takes_away = |edit: &Edit| edit.change.is_no() && edit.node.keyword != "shutdown";
    let surprise = path[existing..].iter().find(|step| step.key.is_some());
    let surprise = surprise.filter(|_| statement.edits.iter().any(takes_away));
    let surprise = surprise.map(|entry| format!("{entry} did not exist, and was created"));
    Ok((new, surprise.into_iter().chain(warnings).collect()))
}

fn arisen<'a>(before: &[Finding], after: &'a [Finding]) -> impl Iterator<Item = &'a Finding> {
    let known: Vec<_> = before.iter().map(Finding::to_string).collect();
    after.iter().filter(move |finding| !known.contains(&finding.to_string()))
}

/// Whether an edit takes away something that another context could depend on.
fn may_be_referred_to(path: &[Step], edit: &Edit) -> bool {
    let mut nodes = path.iter().map(|step| step.node).chain([edit.node]);
    matches!(edit.change, Change::Reset | Change::Remove(_)) && !nodes.any(Node::is_self_contained)
}

fn check_edit(old: &Config, new: &Config, context: &[Step], edit: &Edit) -> Result<(), String> {
    let Edit { node, change, .. } = edit;
    let before = model_at(old, context);
    let is_change = match change {
        Change::Remove(key) => {
            let exists = before.and_then(|model| node.entry(model, key.as_ref())).is_some();
            if let Some(key) = key.as_ref().filter(|_| !exists) {
                return Err(format!("there is no {} {key}", node.keyword));
            }
            if node.is_shared() && context.len() < 2 {
                return Err(format!("`{}` cannot be removed", node.keyword));
            }
            exists
        }
        _ => {
            before.zip(model_at(new, context)).is_some_and(|(a, b)| node.value(a) != node.value(b))
        }
    };
    for guard in &node.guards {
        if let Guard::KeptIf(holds, reason) = guard
            && change.is_no()
            && before.is_some_and(|model| holds(node.part(model)))
        {
            return Err(format!("`no {}` is refused while {reason}", node.keyword));
        }
    }
    if is_change { check_guards(old, context, node) } else { Ok(()) }
}

/// Whether `node`, in `context`, may change now.
fn check_guards(config: &Config, context: &[Step], node: &Node) -> Result<(), String> {
    let keyword = node.keyword;
    node.guards.iter().try_for_each(|guard| match (guard, context.last()) {
        (Guard::WhileShutDown(owner), _) if is_up(config, context, owner) => {
            Err(format!("`{keyword}` cannot change while the {owner} is up: shut it down first"))
        }
        (Guard::AtCreation, Some(entry)) => {
            Err(format!("the {keyword} of {entry} is fixed: delete it and create it again"))
        }
        _ => Ok(()),
    })
}

/// Whether `path` leads through a context of this keyword that is not shut down.
fn is_up(config: &Config, path: &[Step], keyword: &str) -> bool {
    let shutdown = || {
        let depth = path.iter().position(|step| step.node.keyword == keyword)?;
        path[depth].node.child(Token::Bare("shutdown"))?.value(model_at(config, &path[..=depth])?)
    };
    shutdown() == Some(Value::Flag(false))
}
