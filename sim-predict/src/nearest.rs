//! Lists each client's nearest peers or servers, and what it costs to trust the first of them.

use std::path::Path;

use sim_core::{NodeId, Purpose, Seed, Stream};

use crate::model::Model;
use crate::prediction::{Answer, Prediction};
use sim_base::destination::Destination;
use sim_base::error::Result;
use sim_base::pool::in_parallel;
use sim_base::terminal::{columns, wrapped};
use sim_base::text;
use sim_data::sink::{self, Column, Value};

/// The expected extra delay is a mean over so many draws of the true delays of so many peers.
const DRAWS: usize = 400;
const CONTENDERS: usize = 32;
/// Even a steady path varies by about this share, which is all that is known of one with a single sample.
const LEAST_NOISE: f64 = 0.02;
/// A peer ties with the first if it has at least this share of the first's chance to be the nearest.
const TIE_SHARE: f64 = 0.25;

/// Which peers to list.
pub struct Wanted<'a> {
    pub clients: &'a [NodeId],
    pub servers: &'a [NodeId],
    pub count: usize,
    pub within_ms: f64,
}

struct Peer {
    node: NodeId,
    ms: f64,
    answer: Answer,
    /// The interval of its prediction, or that of its samples.
    range_ms: [f64; 2],
    /// The chance that it is the nearest.
    chance: f64,
}

/// One client's nearest peers, the nearest first.
pub struct Choice {
    client: NodeId,
    peers: Vec<Peer>,
    /// The others that may well be nearer than the first.
    tied: Vec<NodeId>,
    /// How much further the first is expected to be than the truly nearest.
    expected_extra_ms: f64,
}

impl Peer {
    /// Draws a true delay from the interval. Most errors are far smaller than the interval, so the
    /// logarithm follows a Laplace distribution. Above the interval it is the delay itself that does,
    /// or a few absurd draws would make the mean.
    fn draw_ms(&self, random: &mut Stream) -> f64 {
        let [low_ms, high_ms] = self.range_ms;
        let reach = random.exponential() / std::f64::consts::LN_10;
        match random.chance(0.5) {
            true => self.ms * libm::pow(low_ms / self.ms, reach),
            false if reach > 1.0 => self.ms + (high_ms - self.ms) * reach,
            false => self.ms * libm::pow(high_ms / self.ms, reach),
        }
    }
}

/// Gives each peer its chance from draws of all their delays. Returns the mean extra delay to the first.
fn weigh(peers: &mut [Peer], draws_ms: &[Vec<f64>]) -> f64 {
    let mut extra_ms = 0.0;
    for draw in draws_ms {
        let Some((place, least_ms)) = draw.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))
        else {
            continue;
        };
        peers[place].chance += 1.0 / draws_ms.len() as f64;
        extra_ms += (draw[0] - least_ms) / draws_ms.len() as f64;
    }
    extra_ms
}

impl Prediction {
    fn draws_ms(&self, client: NodeId, peers: &[Peer]) -> Vec<Vec<f64>> {
        let mut random = Seed::new(self.problem.seed, client).stream(Purpose::Scoring);
        let nodes = Vec::from_iter(peers.iter().map(|it| it.node));
        let together = match &self.solution.model {
            Model::Clients { mixture, .. } => mixture.draws_ms(client, &nodes, DRAWS, &mut random),
            _ => None,
        };
        let has_pattern = together.is_some();
        let mut draws_ms = together.unwrap_or_else(|| vec![vec![0.0; peers.len()]; DRAWS]);
        for (place, peer) in peers.iter().enumerate() {
            if !has_pattern || self.evidence().paths.leg_ms(client, peer.node).is_some() {
                draws_ms.iter_mut().for_each(|draw| draw[place] = peer.draw_ms(&mut random));
            }
        }
        draws_ms
    }

    pub fn nearest(&self, wanted: &Wanted<'_>) -> Result<Vec<Choice>> {
        let choice = |&client: &NodeId| {
            let peer = |&node: &NodeId| {
                let answer = self.answer(client, node);
                let ms = answer.ms()?;
                let noise = [(client, node), (node, client)]
                    .iter()
                    .find_map(|pair| self.evidence().noise.get(pair));
                let factor = libm::exp(noise.map_or(LEAST_NOISE, |it| it.max(LEAST_NOISE)));
                let range_ms = answer.interval().unwrap_or([ms / factor, ms * factor]);
                Some(Peer { node, ms, answer, range_ms, chance: 0.0 })
            };
            let mut peers: Vec<Peer> = wanted.servers.iter().filter_map(peer).collect();
            peers.sort_by(|a, b| a.ms.total_cmp(&b.ms));
            let draws_ms = self.draws_ms(client, &peers[..peers.len().min(CONTENDERS)]);
            let expected_extra_ms = weigh(&mut peers, &draws_ms);
            let is_tied = |it: &&Peer| it.chance >= TIE_SHARE * peers[0].chance && it.chance > 0.0;
            let tied = peers.iter().skip(1).filter(is_tied).map(|it| it.node).collect();
            peers.retain(|peer| peer.ms <= wanted.within_ms);
            peers.truncate(wanted.count);
            Ok(Choice { client, peers, tied, expected_extra_ms })
        };
        let progress = self.problem.watch.task("ranking", wanted.clients.len() as u64);
        in_parallel(wanted.clients, self.problem.jobs, &self.problem.watch, |client| {
            choice(client).inspect(|_| progress.advance(1))
        })
    }

    /// The choices as a table for the terminal.
    pub fn show_nearest(&self, choices: &[Choice]) -> String {
        let cells = |peer: &Peer| {
            let ends = peer.answer.interval().map(|ends| ends.map(|ms| text::significant(ms, 3)));
            let [low, high] = ends.unwrap_or_default();
            vec![
                self.name(peer.node),
                peer.answer.origin().to_owned(),
                text::significant(peer.ms, 4),
                low,
                high,
                format!("{:.2}", peer.chance),
            ]
        };
        let header = |names: &[&str]| names.iter().map(|name| name.to_string()).collect();
        if let [only] = choices {
            let Some(first) = only.peers.first() else {
                return format!(
                    "No peer of {} is known to be near enough.\n",
                    self.name(only.client)
                );
            };
            let title = format!("nearest to {}", self.name(only.client));
            let mut rows =
                vec![header(&[&title, "origin", "rtt_ms", "low_ms", "high_ms", "chance"])];
            rows.extend(only.peers.iter().map(cells));
            let name = self.name(first.node);
            let tied = Vec::from_iter(only.tied.iter().map(|&node| self.name(node)));
            let ms = text::significant(only.expected_extra_ms, 2);
            let cost =
                format!("Choosing {name} is expected to cost {ms} ms more than the best choice.");
            let cost = match &tied[..] {
                [] if ms == "0" => format!("No other is likely to be nearer than {name}."),
                [] => cost,
                _ => format!(
                    "It is a tie: {name} cannot be told from {}. {cost}",
                    text::listed(&tied)
                ),
            };
            return wrapped(&cost) + &columns(&rows, 2);
        }
        let names = [
            "client",
            "nearest",
            "origin",
            "rtt_ms",
            "low_ms",
            "high_ms",
            "chance",
            "expected_extra_ms",
        ];
        let mut rows = vec![header(&names)];
        for choice in choices {
            if choice.peers.is_empty() {
                rows.push(vec![self.name(choice.client), "(none)".to_owned()]);
            }
            for (place, peer) in choice.peers.iter().enumerate() {
                let mut row = [vec![self.name(choice.client)], cells(peer)].concat();
                row.extend((place == 0).then(|| text::significant(choice.expected_extra_ms, 2)));
                rows.push(row);
            }
        }
        columns(&rows, 3)
    }

    /// Writes a row for each listed peer of each client, and an empty one for a client with none.
    pub fn write_nearest(&self, path: &Path, names: &[String], choices: &[Choice]) -> Result<()> {
        let columns = [
            Column::text("client"),
            Column::number("rank"),
            Column::text("server"),
            Column::number("rtt_ms"),
            Column::text("origin"),
            Column::number("low_ms"),
            Column::number("high_ms"),
            Column::number("expected_extra_ms"),
            Column::number("chance"),
        ];
        let mut rows = Vec::new();
        for choice in choices {
            let client = Value::Text(&names[choice.client as usize]);
            if choice.peers.is_empty() {
                rows.push([vec![client], vec![Value::Empty; columns.len() - 1]].concat());
            }
            for (rank, peer) in (1_u32..).zip(&choice.peers) {
                let server = Value::Text(&names[peer.node as usize]);
                let mut row = vec![client, Value::Exact(rank.into()), server];
                row.extend(peer.answer.cells());
                row.push(if rank == 1 {
                    Value::Rounded(choice.expected_extra_ms)
                } else {
                    Value::Empty
                });
                row.push(Value::Rounded(peer.chance));
                rows.push(row);
            }
        }
        sink::write(&Destination::on_disk(path), &columns, rows.into_iter())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extra_delay_of_a_worked_choice() {
        let peer = |ms, range_ms| Peer {
            node: 0,
            ms,
            answer: Answer::Measured(ms),
            range_ms,
            chance: 0.0,
        };
        let mut random = Seed::default().stream(Purpose::Data);
        // The rival is nearer half of the time, and then by 1/ln(10) of its 1 ms on average.
        let mut peers = [peer(1000.0, [1000.0; 2]), peer(1000.0, [999.0, 1001.0])];
        let draw = |_| peers.iter().map(|it| it.draw_ms(&mut random)).collect();
        let draws_ms = Vec::from_iter((0..20_000).map(draw));
        assert!((weigh(&mut peers, &draws_ms) - 0.217).abs() < 0.01);
        assert!((peers[1].chance - 0.5).abs() < 0.01);
    }
}
