//! Parses Prometheus's text format. Each sample becomes the map that a query would give for it:
//! `{metric: {__name__: …, label: …}, value: [time, delay]}`. A timestamp goes under `stamp`.

use super::tree::{Builder, Key, Tree};
use crate::read::bytes::input::Input;
use crate::read::bytes::lines::{Line, Lines};
use sim_base::error::{Error, Result};

struct Sample<'a> {
    /// The labels, among which the metric's name is `__name__`.
    labels: Vec<(String, String)>,
    value: &'a str,
    stamp: Option<&'a str>,
}

fn name_and_rest(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let rest = text.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_:.".contains(c));
    (rest.len() < text.len()).then(|| (&text[..text.len() - rest.len()], rest.trim_start()))
}

/// The string in quotes at the start of `text`, and the rest.
fn string_and_rest(text: &str) -> Option<(String, &str)> {
    let mut string = String::new();
    let mut characters = text.trim_start().strip_prefix('"')?.chars();
    loop {
        match characters.next()? {
            '"' => return Some((string, characters.as_str())),
            '\\' => string.push(characters.next().map(|c| if c == 'n' { ' ' } else { c })?),
            other => string.push(other),
        }
    }
}

fn sample(line: &str) -> Option<Sample<'_>> {
    let (mut labels, mut rest) = (Vec::new(), line.trim_start());
    if let Some((name, after)) = name_and_rest(rest) {
        labels.push(("__name__".to_owned(), name.to_owned()));
        rest = after;
    }
    if let Some(mut inside) = rest.strip_prefix('{') {
        // Any name may be in quotes, and the metric's then stands among the labels.
        let bare = |text| name_and_rest(text).map(|(name, rest)| (name.to_owned(), rest));
        while let Some((name, after)) = bare(inside).or_else(|| string_and_rest(inside)) {
            let (label, after) = match after.trim_start().strip_prefix('=') {
                Some(after) => {
                    string_and_rest(after).map(|(value, after)| ((name, value), after))?
                }
                None => (("__name__".to_owned(), name), after),
            };
            labels.push(label);
            inside = after.trim_start_matches([' ', ',']);
        }
        rest = inside.trim_start().strip_prefix('}')?;
    }
    let mut words = rest.split_whitespace().take_while(|word| *word != "#");
    Some(Sample { labels, value: words.next()?, stamp: words.next() })
}

fn has_labels(line: &str) -> bool {
    line.contains('{') && sample(line).is_some_and(|found| found.labels.len() > 1)
}

pub(super) fn is_prometheus(head: &str) -> bool {
    head.lines().take(1000).any(has_labels)
}

pub(super) fn starts_with_brace(head: &str) -> bool {
    let first = head.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_some_and(|line| line.starts_with('{') && sample(line).is_some()) && is_prometheus(head)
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
    let labels: Box<[(Key, Tree)]> = sample
        .labels
        .into_iter()
        .map(|(key, value)| (builder.key(&key), Tree::Text(value.into())))
        .collect();
    let value = Tree::List([Tree::Null, Tree::Text(sample.value.into())].into());
    let mut entries =
        vec![(builder.key("metric"), Tree::Map(labels)), (builder.key("value"), value)];
    entries.extend(sample.stamp.map(|stamp| (builder.key("stamp"), Tree::Text(stamp.into()))));
    builder.spend(entries.iter().map(|entry| entry.1.bytes()).sum())?;
    builder.close_map(opened, entries)
}
