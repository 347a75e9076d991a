//! `| match PATTERN`.

use std::sync::LazyLock;

use super::Operations;
use crate::Config;
use crate::syntax::{Stop, Token, Words};

static STAGES: LazyLock<Operations<()>> = LazyLock::new(|| {
    Operations::built_in([
        ("match <name> [ignore-case] [invert-match]", "Keeps the lines that hold this text", ()),
        ("no-more", "Does nothing, as output is never paged", ()),
    ])
});

/// Chooses the lines of an output that the user wants to see. The default keeps all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Filter(Vec<Stage>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Stage {
    text: String,
    ignore_case: bool,
    invert: bool,
}

impl Filter {
    /// `stages` are what follows each `|`.
    pub(super) fn parse<'a>(
        stages: impl Iterator<Item = &'a [Token<'a>]>,
        config: &Config,
    ) -> Result<Self, Stop> {
        let mut filter = Self::default();
        for stage in stages {
            let ((), arguments) = STAGES.read_whole(Words(stage), config)?;
            let ignore_case = arguments.has("ignore-case");
            filter.0.extend(arguments.name("match").map(|text| Stage {
                text: if ignore_case { text.to_string().to_lowercase() } else { text.to_string() },
                ignore_case,
                invert: arguments.has("invert-match"),
            }));
        }
        Ok(filter)
    }

    /// The lines of `output` that pass.
    pub fn apply(&self, output: String) -> String {
        if self.0.is_empty() {
            return output;
        }
        let passes = |line: &&str| self.0.iter().all(|stage| stage.keeps(line));
        output.split_inclusive('\n').filter(passes).collect()
    }
}

impl Stage {
    fn keeps(&self, line: &str) -> bool {
        let holds = |line: &str| line.contains(&self.text);
        self.invert != if self.ignore_case { holds(&line.to_lowercase()) } else { holds(line) }
    }
}
