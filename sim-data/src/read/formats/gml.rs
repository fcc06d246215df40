//! Parses the Graph Modelling Language: pairs of a key and a value, with maps in square brackets.

use super::tree::{Builder, Key, Opened, Tree};
use crate::read::bytes::input::Input;
use crate::read::bytes::lines::{Line, Lines};
use sim_base::error::{Error, Place, Result};

pub(super) fn is_gml(head: &str) -> bool {
    let lines = head.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    let start: String = lines.take(20).collect::<Vec<_>>().join(" ").to_lowercase();
    start
        .split_once('[')
        .is_some_and(|(before, _)| before.split_whitespace().last() == Some("graph"))
}

/// The next bracket, string or word of `text`, and the rest.
fn token(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let length = match text.chars().next()? {
        '#' => return None,
        '[' | ']' => 1,
        '"' => text[1..].find('"').map_or(text.len(), |end| end + 2),
        _ => text.find(|c: char| c.is_whitespace() || c == '[' || c == ']').unwrap_or(text.len()),
    };
    Some(text.split_at(length))
}

#[derive(Default)]
struct Parser {
    /// Each map that is open, with the entries that its parent had before it.
    open: Vec<(Opened, Vec<(Key, Tree)>)>,
    entries: Vec<(Key, Tree)>,
    key: Option<Key>,
}

impl Parser {
    fn take(&mut self, token: &str, builder: &mut Builder<'_>) -> Result<()> {
        match (token, self.key.take()) {
            ("[", Some(key)) => {
                self.open.push((builder.open()?, std::mem::take(&mut self.entries)));
                builder.path.push(key);
            }
            ("]", None) if let Some((opened, outer)) = self.open.pop() => {
                let map = builder.close_map(opened, std::mem::replace(&mut self.entries, outer))?;
                self.entries.extend(builder.path.pop().zip(map));
            }
            ("[" | "]", _) => {
                return Err(Error::input("a bracket is out of place")
                    .help("GML is pairs of a key and a value"));
            }
            (key, None) => self.key = Some(builder.key(&key.to_lowercase())),
            (value, Some(key)) => {
                let number =
                    value.parse().map(Tree::Integer).or_else(|_| value.parse().map(Tree::Number));
                let value = number.unwrap_or_else(|_| {
                    let text = value.trim_matches('"');
                    Tree::Text(quick_xml::escape::unescape(text).unwrap_or(text.into()).into())
                });
                self.entries.extend(builder.keep(value)?.map(|value| (key, value)));
            }
        }
        Ok(())
    }
}

pub(super) fn parse(input: Input<'_>, builder: &mut Builder<'_>) -> Result<Tree> {
    let (mut lines, mut line, mut parser) = (Lines::new(input), Line::default(), Parser::default());
    while lines.next(&mut line)? {
        let mut rest = line.text.as_str();
        while let Some((token, after)) = token(rest) {
            let end = line.text.len() - after.len();
            let place = || lines.place(&line, end - token.len()..end);
            parser.take(token, builder).map_err(|error| error.at(place()))?;
            rest = after;
        }
    }
    if !parser.open.is_empty() {
        let place = Place::line(&lines.file, line.number);
        return Err(Error::input("the file ends inside a list")
            .at(place)
            .help("check that it is whole"));
    }
    Ok(Tree::Map(parser.entries.into()))
}
