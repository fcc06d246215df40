//! Parses Prometheus's text format. Each sample becomes the map that a query would give for it:
//! `{metric: {__name__: …, label: …}, value: [time, delay]}`.

use super::tree::{Builder, Key, Tree};
use crate::dataset::read::bytes::input::Input;
use crate::dataset::read::bytes::lines::{Line, Lines};
use crate::error::{Error, Result};

struct Sample<'a> {
    name: &'a str,
    labels: Vec<(&'a str, String)>,
    value: &'a str,
}

fn name_and_rest(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let rest = text.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_:.".contains(c));
    (rest.len() < text.len()).then(|| (&text[..text.len() - rest.len()], rest.trim_start()))
}

/// The string in quotes at the start of `text`, and the rest.
fn string_and_rest(text: &str) -> Option<(String, &str)> {
    let (mut string, mut characters) =
        (String::new(), text.trim_start().strip_prefix('"')?.chars());
    loop {
        match characters.next()? {
            '"' => return Some((string, characters.as_str())),
            '\\' => string.push(characters.next().map(|c| if c == 'n' { ' ' } else { c })?),
            other => string.push(other),
        }
    }
}

fn sample(line: &str) -> Option<Sample<'_>> {
    let ((name, mut rest), mut labels) = (name_and_rest(line)?, Vec::new());
    if let Some(mut inside) = rest.strip_prefix('{') {
        while let Some((label, after)) = name_and_rest(inside) {
            let (value, after) = string_and_rest(after.strip_prefix('=')?)?;
            labels.push((label, value));
            inside = after.trim_start_matches([' ', ',']);
        }
        rest = inside.trim_start().strip_prefix('}')?;
    }
    Some(Sample { name, labels, value: rest.split_whitespace().next()? })
}

pub(super) fn is_prometheus(head: &str) -> bool {
    head.lines().take(1000).any(|line| {
        line.contains('{') && sample(line).is_some_and(|found| !found.labels.is_empty())
    })
}

pub(super) fn parse(input: Input<'_>, builder: &mut Builder<'_>) -> Result<Tree> {
    let (mut lines, mut line, mut unclaimed) = (Lines::new(input), Line::default(), Vec::new());
    while lines.next(&mut line)? {
        if line.text.trim().is_empty() {
            continue;
        }
        let not_a_sample = || {
            Error::input("this line is not a Prometheus sample")
                .help("write it as `rtt_ms{source=\"a\",target=\"b\"} 12`")
        };
        let built =
            sample(&line.text).ok_or_else(not_a_sample).and_then(|sample| build(sample, builder));
        unclaimed.extend(built.map_err(|error| error.at(lines.whole(&line)))?);
    }
    Ok(Tree::List(unclaimed.into()))
}

fn build(sample: Sample<'_>, builder: &mut Builder<'_>) -> Result<Option<Tree>> {
    let opened = builder.open()?;
    let labels = std::iter::once(("__name__", sample.name.to_owned())).chain(sample.labels);
    let labels: Box<[(Key, Tree)]> =
        labels.map(|(key, value)| (builder.key(key), Tree::Text(value.into()))).collect();
    let value = Tree::List([Tree::Null, Tree::Text(sample.value.into())].into());
    let entries = vec![(builder.key("metric"), Tree::Map(labels)), (builder.key("value"), value)];
    builder.spend(entries.iter().map(|entry| entry.1.bytes()).sum())?;
    builder.close_map(opened, entries)
}
