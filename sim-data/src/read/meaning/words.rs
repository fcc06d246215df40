//! Guesses what a column, a key or a metric holds from its name.

use itertools::Itertools;

use crate::read::options::Unit;
use sim_base::error::Error;

/// The usual names of the source column. This list and the next are in order of preference.
const SOURCES: &[&str] = &[
    "source", "src", "from", "sender", "sending", "client", "probe", "prb", "origin", "i", "a",
    "u", "1",
];
const DESTINATIONS: &[&str] = &[
    "destination",
    "dst",
    "dest",
    "to",
    "target",
    "receiver",
    "receiving",
    "server",
    "peer",
    "j",
    "b",
    "v",
    "2",
];
/// Words that tell the two ends apart only in names that are otherwise the same.
const OPPOSITES: &[(&str, &str)] =
    &[("local", "remote"), ("start", "end"), ("first", "second"), ("x", "y")];
const NODES: &[&str] = &[
    "node",
    "server",
    "host",
    "hostname",
    "name",
    "id",
    "ip",
    "address",
    "destination",
    "target",
    "peer",
];
const TIMES: &[&str] = &["timestamp", "time", "ts", "datetime", "epoch", "date", "t", "when"];
const DELAYS: &[&str] = &["rtt", "latency", "delay", "roundtrip", "round", "trip"];
const CENTRES: &[&str] = &["median", "p50", "avg", "mean", "average"];
/// Other names that a column of delays may have.
const SPANS: &[&str] = &["duration", "elapsed", "response", "time"];
/// Words that mark a column as something other than the delay, as in `rtt_stddev`.
const NOT_DELAYS: &[&str] = &[
    "count",
    "cnt",
    "num",
    "loss",
    "lost",
    "sent",
    "received",
    "std",
    "stddev",
    "stdev",
    "mdev",
    "jitter",
    "variance",
    "ttl",
    "id",
    "seq",
    "size",
    "hops",
    "port",
    "lat",
    "lon",
    "lng",
    "latitude",
    "longitude",
    "bucket",
    "bandwidth",
    "bitrate",
    "capacity",
    "throughput",
    "speed",
    "km",
];
/// Further words in the names of quantities.
const MEASURES: &[&str] = &[
    "min",
    "max",
    "minimum",
    "maximum",
    "best",
    "worst",
    "sum",
    "total",
    "pct",
    "percent",
    "ratio",
    "rate",
    "packet",
    "packets",
    "bytes",
    "samples",
    "value",
    "error",
    "errors",
    "height",
    "adjustment",
    "vec",
    "status",
    "version",
    "timeout",
    "interval",
    "ping",
];
/// Words that do not change what a column of nodes or times is.
const FILLERS: &[&str] = &[
    "id", "node", "host", "name", "ip", "addr", "address", "region", "city", "site", "utc", "unix",
];

fn is_known(word: &str) -> bool {
    let more: &[&str] = &["ping", "min", "max"];
    let lists = [SOURCES, DESTINATIONS, TIMES, DELAYS, CENTRES, SPANS, NOT_DELAYS, FILLERS, more];
    word.len() > 1
        && (lists.iter().any(|list| list.contains(&word)) || Unit::from_word(word).is_some())
}

/// The lower-case words of a name. It is split at punctuation, at humps such as `rttMs` or `node1`,
/// and between two known words, as in `avgrtt`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars().take(200) {
        let after_word = spaced.ends_with(char::is_lowercase);
        let numbered =
            c.is_ascii_digit() && FILLERS.iter().any(|filler| spaced.eq_ignore_ascii_case(filler));
        spaced.extend((after_word && c.is_uppercase() || numbered).then_some(' '));
        spaced.push(c);
    }
    let lower = spaced.replace('Μ', "µ").to_lowercase();
    let unglued = |word: &str| {
        let mut halves = (2..word.len().min(12)).filter_map(|at| word.split_at_checked(at));
        match halves.find(|(first, second)| is_known(first) && is_known(second) && !is_known(word))
        {
            Some((first, second)) => vec![first.to_owned(), second.to_owned()],
            None => vec![word.to_owned()],
        }
    };
    let pieces = lower.split(|c: char| !c.is_alphanumeric());
    pieces.filter(|word| !word.is_empty()).flat_map(unglued).collect()
}

/// The unit in a name such as `rtt_us` or `Latency (ms)`. Of several, the last one counts.
pub(super) fn unit_in(name: &str) -> Option<Unit> {
    words(name).iter().rev().find_map(|word| Unit::from_word(word))
}

/// Whether a title or a comment mentions a unit other than milliseconds. One that follows a number,
/// as in `every 10 seconds`, is about something else, and `US` is a country.
pub(super) fn mentions_unit(text: &str) -> bool {
    let words: Vec<&str> = text.split_whitespace().collect();
    (0..words.len()).any(|at| {
        let bare = words[at].trim_matches(|c: char| !c.is_alphanumeric());
        let follows_number = at > 0 && words[at - 1].ends_with(|c: char| c.is_ascii_digit());
        bare != "US" && !follows_number && Unit::from_word(bare).is_some_and(|it| it != Unit::Ms)
    })
}

/// Whether a name or a title says that the delays are one-way.
pub(super) fn says_one_way(text: &str) -> bool {
    let words = words(text);
    words.iter().any(|word| word == "owd" || word == "oneway")
        || words.windows(2).any(|pair| pair == ["one", "way"])
}

/// The end that a name states beyond doubt: 0 for the source, and 1 for the destination. A `server`
/// or a `probe` can be either.
pub(super) fn plain_end(name: &str) -> Option<usize> {
    let sources = ["source", "sources", "src", "from", "sender"];
    let destinations =
        ["destination", "destinations", "dst", "dest", "to", "target", "targets", "receiver"];
    let mut words = words(name);
    words.retain(|word| !FILLERS.contains(&word.as_str()));
    let [word] = &words[..] else { return None };
    [&sources[..], &destinations].iter().position(|usual| usual.contains(&word.as_str()))
}

/// Whether a heading is that of a column of nodes, at neither end in particular.
pub(super) fn names_nodes(heading: &str) -> bool {
    let words = words(heading);
    let is_usual =
        |word: &String| [word, word.trim_end_matches('s')].iter().any(|it| NODES.contains(it));
    !words.is_empty() && words.iter().all(is_usual)
}

/// Whether a cell could stand above the names of a matrix's rows.
pub(super) fn heads_nodes(corner: &str) -> bool {
    let words = words(corner);
    let is_usual =
        |word: &str| [SOURCES, DESTINATIONS, DELAYS, FILLERS].iter().any(|it| it.contains(&word));
    let is_heading =
        |word: &String| word.len() > 1 && (is_usual(word) || Unit::from_word(word).is_some());
    corner.contains('\\') || names_nodes(corner) || words.iter().all(is_heading)
}

/// Whether a name is that of a column of addresses, as `target_ip` is.
pub(super) fn is_address(name: &str) -> bool {
    words(name).iter().any(|word| ["ip", "addr", "address"].contains(&word.as_str()))
}

/// The value that a column of this name has when every packet was lost, if it tells that.
pub(super) fn total_loss(name: &str) -> Option<f64> {
    let words = words(name);
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
    let is_percent = name.contains('%') || has(&["pct", "percent", "percentage"]);
    if has(&["received", "rcvd", "recv"]) && words.iter().all(|it| it.starts_with(['r', 'p'])) {
        return Some(0.0);
    }
    let is_loss =
        has(&["loss", "packetloss"]) && !has(&["count", "num"]) || has(&["lost"]) && is_percent;
    is_loss.then_some(if has(&["ratio", "fraction"]) && !is_percent { 1.0 } else { 100.0 })
}

/// Whether a name is that of a quantity, such as `avg`, `loss_pct` or `p95`.
pub(super) fn is_quantity(name: &str) -> bool {
    // These are also what places are called.
    let is_ambiguous = |word: &str| ["id", "lat", "lon", "port", "t", "trip"].contains(&word);
    let is_percentile = |word: &str| ["p25", "p75", "p90", "p95", "p99", "p999"].contains(&word);
    let is_quantity = |word: &String| {
        let lists = [TIMES, DELAYS, CENTRES, SPANS, NOT_DELAYS, MEASURES];
        is_percentile(word)
            || !is_ambiguous(word) && lists.iter().any(|it| it.contains(&word.as_str()))
    };
    let mut words = words(name);
    words.retain(|word| Unit::from_word(word).is_none());
    !words.is_empty() && words.iter().all(is_quantity)
}

/// The columns that have the first of the `usual` names that any has.
fn by_usual_name(header: &[String], usual: &[&str]) -> Vec<usize> {
    let meaningful =
        |word: &String| !FILLERS.contains(&word.as_str()) && Unit::from_word(word).is_none();
    let core = |name: &String| match name.parse::<f64>() {
        Ok(_) => String::new(),
        Err(_) => words(name).into_iter().filter(meaningful).collect(),
    };
    let cores: Vec<String> = header.iter().map(core).collect();
    let found = usual.iter().find(|name| cores.iter().any(|core| core == *name));
    (0..cores.len()).filter(|&column| found.is_some_and(|name| cores[column] == *name)).collect()
}

pub(super) fn time_column(header: &[String]) -> Option<usize> {
    by_usual_name(header, TIMES).first().copied()
}

/// The columns of the source and of the destination, as far as the names tell.
pub(super) fn ends(header: &[String]) -> [Option<usize>; 2] {
    let candidates = [SOURCES, DESTINATIONS].map(|usual| by_usual_name(header, usual));
    // A name is better than an address, but a node must go by the same at both ends.
    let is_named = |column: &usize| !is_address(&header[*column]);
    let has_names = candidates.iter().all(|end| end.is_empty() || end.iter().any(is_named));
    match candidates.map(|end| end.into_iter().min_by_key(|column| is_named(column) != has_names)) {
        found if found.iter().all(Option::is_some) => found,
        found => twins(header).map_or(found, |pair| pair.map(Some)),
    }
}

/// Finds the two names that differ only in a word for each end, if there is exactly one such pair:
/// `from_zone` and `to_zone`, or `x1` and `x2` where there is no `x3`.
fn twins(header: &[String]) -> Option<[usize; 2]> {
    let parts = |name: &String| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_candidate = !stem.is_empty()
            && delay_rank(stem).is_none()
            && !words(stem).iter().any(|word| word != "id" && NOT_DELAYS.contains(&word.as_str()));
        if is_candidate { [words(stem), words(&name[stem.len()..])].concat() } else { Vec::new() }
    };
    let names: Vec<Vec<String>> = header.iter().take(200).map(parts).collect();
    let are_twins = |one: &[String], other: &[String]| {
        let mut differing = (0..one.len().min(other.len())).filter(|&at| one[at] != other[at]);
        let (Some(at), None, true) = (differing.next(), differing.next(), one.len() == other.len())
        else {
            return false;
        };
        let pair = (one[at].as_str(), other[at].as_str());
        let has_third = || {
            ["0", "3", "c"].iter().any(|word| {
                names.contains(&[&one[..at], &[(*word).to_owned()], &one[at + 1..]].concat())
            })
        };
        (SOURCES.contains(&pair.0) && DESTINATIONS.contains(&pair.1)
            || OPPOSITES.contains(&pair) && (one.len() > 1 || pair.0 == "local"))
            && !has_third()
    };
    let pairs = (0..names.len()).flat_map(|one| (0..names.len()).map(move |other| [one, other]));
    pairs.filter(|&[one, other]| are_twins(&names[one], &names[other])).exactly_one().ok()
}

pub(super) fn names_both_ends(header: &[String]) -> bool {
    ends(header).iter().all(Option::is_some)
}

/// Whether a name is that of a column about the delays, as `rtt_count` is.
pub(super) fn speaks_of_delays(name: &str) -> bool {
    words(name).iter().any(|word| ["rtt", "latency", "delay"].contains(&word.as_str()))
}

/// Whether a name is plainly that of a column of delays.
pub(super) fn names_delays(name: &str) -> bool {
    name.len() > 2 && delay_rank(name) == Some(0)
}

/// How surely a name is that of the delay: lower is surer, and `None` is not at all.
pub(super) fn delay_rank(name: &str) -> Option<usize> {
    let mut words = words(name);
    let mut take =
        |wanted: &dyn Fn(&str) -> bool| words.extract_if(.., |word| wanted(word)).count() > 0;
    let has_unit = take(&|word| Unit::from_word(word).is_some());
    let is_ping = take(&|word| word == "ping");
    let is_delay = take(&|word| DELAYS.contains(&word));
    let is_span = take(&|word| SPANS.contains(&word));
    let centre = |word: &String| CENTRES.iter().position(|centre| centre == word);
    match &words[..] {
        _ if is_not_a_delay(name) => None,
        [] if is_delay || (has_unit && !is_span) => Some(0),
        [word] if centre(word).is_some() => centre(word).map(|place| place + 1),
        [] if is_ping => Some(6),
        [] if is_span => Some(7),
        _ if (is_delay || is_ping) && words.iter().any(|word| centre(word).is_some()) => Some(8),
        [word] if ["min", "value", "distance", "weight"].contains(&word.as_str()) => Some(9),
        _ => (is_delay || is_ping).then_some(9),
    }
}

pub(super) fn is_not_a_delay(name: &str) -> bool {
    words(name).iter().any(|word| NOT_DELAYS.contains(&word.as_str()))
}

/// The error for two columns, keys or metrics that are equally likely to be the delays.
pub(super) fn rival_delays(one: &str, other: &str) -> Error {
    Error::input(format!("both {one} and {other} could hold the delays"))
}
