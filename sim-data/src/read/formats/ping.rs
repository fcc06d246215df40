//! Reads the output of `ping` and of `fping -C` as a list with a row for each packet.
//!
//! `ping` is translated, so its lines are known by their addresses and numbers, not by their words.

use std::collections::VecDeque;
use std::net::IpAddr;

use foldhash::{HashMap, HashSet};

use super::table::{Cell, Facts, Row, Rows, Table};
use crate::read::bytes::input::Input;
use crate::read::bytes::lines::{Line, Lines};
use sim_base::error::{Error, Result};
use sim_base::limits;
use sim_base::text::counted;

/// The name of the source, which neither program prints.
const UNNAMED_SOURCE: &str = "here";
const NO_ANSWER: &str = "timeout";
/// In another language, a target that never answers is still known by its loss of 100%.
const FAILURES: [&str; 6] =
    ["timeout", "timed out", "unreachable", "exceeded", "expired", "no answer"];
/// Windows prints `time<1ms`. The middle of that range is wrong by the least.
const UNDER_A_MILLISECOND: &str = "0.5";

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split([' ', '(', ')', '[', ']', ',']).filter(|word| !word.is_empty())
}

/// The first address in a line. A colon or an interface may follow it.
fn address_in(line: &str) -> Option<IpAddr> {
    words(line).find_map(|word| {
        let word = word.split('%').next()?;
        word.parse().ok().or_else(|| word.strip_suffix(':')?.parse().ok())
    })
}

/// The target and its address, if this is the first line of a run of `ping`.
fn announcement(line: &str) -> Option<(String, Option<IpAddr>)> {
    if line.starts_with("PING ") || line.starts_with("PING6(") {
        let rest = line.split_once("--> ").or_else(|| line.split_once(' '))?.1;
        let address = address_in(rest);
        let is_a_run = address.is_some() || line.contains("bytes");
        return Some((words(rest).next()?.to_owned(), address)).filter(|_| is_a_run);
    }
    // On Windows, only the size of the packets tells it from the heading of the statistics.
    let has_size = line.ends_with(':') && words(line).any(|word| word.parse::<u16>().is_ok());
    let address = has_size.then(|| address_in(line))??;
    let name = line.split_once(" [").and_then(|(before, _)| words(before).last());
    Some((name.map_or_else(|| address.to_string(), String::from), Some(address)))
}

/// The delay of a reply, as in `time=12.3 ms`, `Zeit=12,3 ms` or `time<1ms`.
fn reply_delay(line: &str) -> Option<&str> {
    line.rmatch_indices(['=', '<']).find_map(|(at, sign)| {
        let rest = &line[at + 1..];
        let unit = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.' || c == ',');
        let number = &rest[..rest.len() - unit.len()];
        let is_delay = ["ms", "мс"].iter().any(|it| unit.trim_start().starts_with(it));
        (is_delay && !number.is_empty()).then_some(if sign == "<" {
            UNDER_A_MILLISECOND
        } else {
            number
        })
    })
}

fn sequence_number(line: &str) -> Option<u64> {
    words(line.split_once("seq")?.1.trim_start_matches('=')).next()?.parse().ok()
}

/// The time that `-D` puts before a line, and the rest.
fn stamp_and_rest(line: &str) -> (&str, &str) {
    let stamped = line.strip_prefix('[').and_then(|rest| rest.split_once("] "));
    stamped.filter(|(stamp, _)| stamp.parse::<f64>().is_ok()).unwrap_or(("", line))
}

/// The average in a summary such as `min/avg/max = 1.0/2.0/3.0`.
fn average(line: &str) -> Option<&str> {
    let figures = line.rsplit_once(" = ").filter(|(names, _)| names.contains("min/"))?.1;
    figures.split('/').nth(1)
}

fn lost_everything(line: &str) -> bool {
    let percent = |word: &str| word.trim_matches('%').parse::<f64>().ok();
    words(line).any(|word| word.contains('%') && percent(word) == Some(100.0))
}

/// The target of a line of `fping`, its delays, and whether it is the summary at the end.
fn fping_line(line: &str) -> Option<(&str, Vec<&str>, bool)> {
    let (target, rest) = line.split_once(" : ")?;
    let target = Some(target.trim_end()).filter(|name| !name.is_empty() && !name.contains(' '))?;
    if rest.starts_with('[') && rest.contains("% loss") {
        let delay = rest.split_once("bytes, ").and_then(|it| it.1.split(' ').next());
        return Some((target, vec![delay.unwrap_or(NO_ANSWER)], false));
    }
    if rest.starts_with("xmt/rcv") {
        return Some((target, vec![average(rest).unwrap_or(NO_ANSWER)], true));
    }
    let delay = |word| match word {
        "-" => Some(NO_ANSWER),
        _ => word.parse::<f64>().ok().map(|_| word),
    };
    Some((target, rest.split_whitespace().map(delay).collect::<Option<_>>()?, true))
}

pub(super) fn is_ping(head: &str) -> bool {
    let lines = head
        .lines()
        .map(|line| stamp_and_rest(line.trim()).1)
        .filter(|line| !line.is_empty() && !line.starts_with('#') && !line.starts_with("ICMP "));
    let lines: Vec<&str> = lines.take(20).collect();
    let has_reply = lines.iter().any(|line| reply_delay(line).is_some());
    let is_of_ping = |line: &&str| {
        announcement(line).is_some() && (has_reply || line.to_lowercase().contains("bytes"))
            || has_reply && line.contains(" bytes from ")
    };
    lines.iter().any(is_of_ping)
        || 2 * lines.iter().filter(|line| fping_line(line).is_some()).count() > lines.len()
}

/// One call of `ping`.
struct Run {
    target: String,
    has_rows: bool,
    /// The last packet that had a line.
    sequence: u64,
}

struct Packets<'a> {
    lines: Lines<'a>,
    source: String,
    /// The latest time that was printed, unless the file has none.
    stamp: Option<String>,
    ready: VecDeque<Row>,
    /// The latest run to each address. Several calls may write to one file at once.
    runs: HashMap<Option<IpAddr>, Run>,
    /// The address of the run that printed last.
    current: Option<IpAddr>,
    is_interleaved: bool,
    /// The targets of `fping` whose packets had lines, which its summary repeats.
    listed: HashSet<String>,
    replies_too_quick: usize,
}

pub(super) fn table<'a>(input: Input<'a>, source: Option<&str>) -> Result<Table<'a>> {
    let facts = Facts::of(&input.name, "ping", Some(true));
    let head = String::from_utf8_lossy(&input.head);
    let stamp = head.lines().map(|line| stamp_and_rest(line).0).find(|stamp| !stamp.is_empty());
    let header = ["source", "destination", "rtt_ms", "ip_version", "time_s"].map(Cell::Text);
    let packets = Packets {
        source: source.unwrap_or(UNNAMED_SOURCE).to_owned(),
        ready: [Row::of(0, header.into_iter().take(4 + usize::from(stamp.is_some())))].into(),
        stamp: stamp.map(String::from),
        runs: HashMap::default(),
        current: None,
        is_interleaved: false,
        listed: HashSet::default(),
        replies_too_quick: 0,
        lines: Lines::new(input),
    };
    let mut table = Table::new(facts, packets)?;
    let unnamed =
        format!("the source is called `{UNNAMED_SOURCE}`; --source-name gives it its name");
    table.notes.extend(source.is_none().then_some(unnamed));
    Ok(table)
}

impl Packets<'_> {
    fn add_row(&mut self, number: usize, target: &str, address: Option<IpAddr>, delay: &str) {
        let version = address.map_or("", |address| if address.is_ipv6() { "6" } else { "4" });
        let delay = delay.replace(',', ".");
        let cells = [&self.source, target, &delay, version].into_iter();
        self.ready.push_back(Row::of(number, cells.chain(self.stamp.as_deref()).map(Cell::Text)));
    }

    fn take_fping(&mut self, number: usize, target: &str, delays: &[&str], is_summary: bool) {
        if !is_summary {
            self.listed.insert(target.to_owned());
        } else if self.listed.remove(target) {
            return;
        }
        for delay in delays {
            self.add_row(number, target, target.parse().ok(), delay);
        }
    }

    /// Turns to the run that printed a line which names no target, if only one can have.
    fn find_run(&mut self, is_it: impl Fn(&Run) -> bool) -> Option<()> {
        if self.is_interleaved {
            let mut found = self.runs.iter().filter(|(_, run)| is_it(run));
            self.current = *found.next().filter(|_| found.next().is_none())?.0;
        }
        Some(())
    }

    /// The delay that a line of `ping` gives, which belongs to the current run afterwards.
    fn delay_in<'a>(&mut self, line: &'a str) -> Option<&'a str> {
        if let Some((target, address)) = announcement(line) {
            self.runs.insert(address, Run { target, has_rows: false, sequence: 0 });
            self.current = address;
            return None;
        }
        if let Some(delay) = reply_delay(line).filter(|_| !line.contains("DUP!")) {
            let address = address_in(line).filter(|_| !self.runs.contains_key(&None));
            if let Some(address) = address.filter(|&it| Some(it) != self.current) {
                let run = Run { target: address.to_string(), has_rows: false, sequence: 0 };
                self.runs.entry(Some(address)).or_insert(run);
                self.is_interleaved |= self.current.replace(address).is_some();
            }
            self.replies_too_quick += usize::from(line.contains('<'));
            return Some(delay);
        }
        if let Some(name) = line.strip_prefix("--- ").and_then(|rest| words(rest).next()) {
            // Quiet runs show that they overlap only by the order of their statistics.
            self.is_interleaved |= self.runs.get(&self.current)?.target != name;
            return self.find_run(|run| run.target == name).and(None);
        }
        if FAILURES.iter().any(|word| line.to_lowercase().contains(word)) {
            let sequence = sequence_number(line);
            return self.find_run(|run| Some(run.sequence + 1) == sequence).map(|()| NO_ANSWER);
        }
        let summary = average(line).or_else(|| lost_everything(line).then_some(NO_ANSWER));
        summary.filter(|_| self.runs.get(&self.current).is_some_and(|run| !run.has_rows))
    }
}

impl Rows for Packets<'_> {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let mut line = Line::default();
        while self.ready.is_empty() && self.lines.next(&mut line)? {
            let (stamp, text) = stamp_and_rest(line.text.trim());
            if let Some(latest) = self.stamp.as_mut().filter(|_| !stamp.is_empty()) {
                stamp.clone_into(latest);
            }
            let is_too_long = words(text).any(|word| word.len() > limits::NAME_BYTES);
            if is_too_long || self.runs.len() + self.listed.len() > limits::NAMED_NODES {
                let error = Error::input("a name, or the number of targets, is over the limit");
                return Err(error.at(self.lines.whole(&line)));
            }
            if let Some((target, delays, is_summary)) = fping_line(text) {
                self.take_fping(line.number, target, &delays, is_summary);
            } else if let Some(delay) = self.delay_in(text)
                && let Some(run) = self.runs.get_mut(&self.current)
            {
                run.has_rows = true;
                run.sequence = run.sequence.max(sequence_number(text).unwrap_or(0).min(1 << 62));
                let target = run.target.clone();
                self.add_row(line.number, &target, self.current, delay);
            }
        }
        Ok(self.ready.pop_front().map(|next| *row = next).is_some())
    }

    fn set_aside(&self) -> Vec<String> {
        let count = counted(self.replies_too_quick, "packet");
        let note = format!("{count} with the time `<1ms` were read as {UNDER_A_MILLISECOND} ms");
        Vec::from_iter((self.replies_too_quick > 0).then_some(note))
    }
}
