//! What a command line may have beyond the SR OS language: an aim, and `--json`.

/// Whether `start`, the start of a line, ends inside a quoted name.
pub(crate) fn ends_in_quotes(start: &str) -> bool {
    let (mut quoted, mut characters) = (false, start.chars());
    while let Some(character) = characters.next() {
        match character {
            '"' => quoted = !quoted,
            '\\' if quoted => drop(characters.next()),
            _ => {}
        }
    }
    quoted
}

/// The line without the word `--json`, if it has that.
pub(super) fn without_json_flag(line: &str) -> Option<String> {
    const FLAG: &str = "--json";
    let is_gap = |neighbour: Option<char>| neighbour.is_none_or(char::is_whitespace);
    line.match_indices(FLAG).find_map(|(at, _)| {
        let (before, after) = (&line[..at], &line[at + FLAG.len()..]);
        let is_word = is_gap(before.chars().next_back()) && is_gap(after.chars().next());
        (is_word && !ends_in_quotes(before)).then(|| format!("{before}{after}"))
    })
}

/// Splits `@pce1 show ...` into the name of a router and the rest.
pub(super) fn split_aim(line: &str) -> (Option<&str>, &str) {
    let Some(aimed) = line.trim_start().strip_prefix('@') else { return (None, line) };
    let (name, rest) = aimed.split_at(aimed.find(char::is_whitespace).unwrap_or(aimed.len()));
    (Some(name), rest)
}

/// Makes a line of a program's arguments, after `verb`. A sole argument is the line itself, and
/// of several each is one word.
pub(crate) fn from_arguments(verb: Option<&str>, arguments: &[String]) -> String {
    let is_aim = |word: &&String| word.starts_with('@') && !word.contains(char::is_whitespace);
    let (aim, words) = arguments.split_at(arguments.first().filter(is_aim).iter().count());
    let words = match words {
        [line] => vec![line.clone()],
        words => words.iter().map(|word| as_word(word)).collect(),
    };
    [aim, verb.map(String::from).as_slice(), &words].concat().join(" ")
}

/// Quotes `text`, unless it reads as one word already.
pub(crate) fn as_word(text: &str) -> String {
    let is_special = |c: char| c.is_whitespace() || "\"'{}[]|#".contains(c);
    let is_quoted = text.len() > 1 && text.starts_with('"') && text.ends_with('"');
    if is_quoted || text == "|" || !(text.is_empty() || text.contains(is_special)) {
        return text.to_owned();
    }
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_json_flag_is_a_whole_word_outside_quotes() {
        assert_eq!(without_json_flag("show --json x").as_deref(), Some("show  x"));
        assert_eq!(without_json_flag(r#"lsp "a\" --json b" --jsonx"#), None);
    }

    #[test]
    fn arguments_keep_their_boundaries() {
        let line = |words: &[&str]| {
            from_arguments(Some("show"), &words.iter().map(|w| w.to_string()).collect::<Vec<_>>())
        };
        assert_eq!(line(&["lsp", "a \"b\"", "|", "match"]), r#"show lsp "a \"b\"" | match"#);
        assert_eq!(line(&["@pce1", "router pcep"]), "@pce1 show router pcep");
    }
}
