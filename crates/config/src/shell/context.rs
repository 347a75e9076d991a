//! Where a session is.

use crate::tree::Step;

#[derive(Clone)]
pub(super) enum Context {
    /// With an empty path, the root.
    Configuration(Vec<Step>),
    /// The first keywords of some operations.
    Operational(Vec<&'static str>),
}

pub(super) const ROOT: Context = Context::Configuration(Vec::new());

impl Context {
    pub(super) fn is_root(&self) -> bool {
        matches!(self, Self::Configuration(path) if path.is_empty())
    }

    /// The part of the configuration that `info` shows here.
    pub(super) fn path(&self) -> &[Step] {
        if let Self::Configuration(path) = self { path } else { &[] }
    }

    /// Such as `>config>router>mpls`.
    pub(super) fn in_prompt(&self) -> String {
        let keywords = match self {
            Self::Configuration(path) => path.iter().map(|step| step.node.keyword).collect(),
            Self::Operational(keywords) => keywords.clone(),
        };
        let short = |keyword| if keyword == "configure" { "config" } else { keyword };
        keywords.into_iter().flat_map(|word| [">", short(word)]).collect()
    }

    /// The way to it, with one item for each level.
    pub(super) fn words(&self) -> Vec<String> {
        match self {
            Self::Configuration(path) => path.iter().map(Step::to_string).collect(),
            Self::Operational(keywords) => keywords.iter().map(|&word| word.to_owned()).collect(),
        }
    }

    pub(super) fn parent(&self) -> Self {
        match self {
            Self::Configuration(path) => {
                Self::Configuration(path[..path.len().saturating_sub(1)].to_vec())
            }
            Self::Operational(keywords) => match &keywords[..] {
                [parent @ .., _] if !parent.is_empty() => Self::Operational(parent.to_vec()),
                _ => ROOT,
            },
        }
    }
}
