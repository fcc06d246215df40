//! Predicts the delays of many clients to a few servers.
//!
//! A client's delays follow one of a few dozen *patterns*, by where it is, plus an offset of its own for its
//! access link. From a few delays a geometric model picks one place, often on the wrong continent. A mixture
//! keeps every pattern that fits, each with its chance. It is fitted by expectation maximisation.

use std::sync::Arc;

use sim_core::{Matrix, NodeId, Purpose, Seed, Stream};

use crate::detour::Paths;
use crate::estimator::{Opinion, SWEEPS};
use crate::scores::weighted_quantile;

/// The fit has many local optima, so the patterns of several are pooled.
const FITS: usize = 5;
const ROUNDS: usize = SWEEPS / FITS;
/// A pattern needs about this many measurements of each server.
const MEASUREMENTS_PER_MEAN: usize = 24;
const MOST_PATTERNS: usize = 48;
/// More clients add time, and no accuracy.
const MOST_FITTED_CLIENTS: usize = 8000;
/// So many imagined clients pull each of a pattern's variances towards their pooled value.
const IMAGINED_CLIENTS: f64 = 3.0;
/// A pattern is ignored if its log-likelihood is this far under the best.
const NEGLIGIBLE: f64 = 9.0;

/// The place of each server that a client has measured, with the delay.
type Row = Vec<(usize, f64)>;

#[derive(Clone, Copy)]
struct Normal {
    mean: f64,
    precision: f64,
    log_precision: f64,
}

impl Normal {
    fn new(mean: f64, variance: f64) -> Self {
        Self { mean, precision: variance.recip(), log_precision: -libm::log(variance) }
    }
}

struct Pattern {
    log_share: f64,
    servers: Vec<Normal>,
    offset: Normal,
}

/// What one pattern makes of one client.
struct Belief<'a> {
    place: usize,
    pattern: &'a Pattern,
    chance: f64,
    offset_ms: f64,
    offset_variance: f64,
}

fn beliefs<'a>(patterns: &'a [Pattern], row: &Row) -> Vec<Belief<'a>> {
    let believe = |(place, pattern): (usize, &'a Pattern)| {
        let mut precision = pattern.offset.precision;
        let mut pull = 0.0;
        let mut twice_log = pattern.offset.log_precision;
        for &(server, ms) in row {
            let normal = pattern.servers[server];
            let residual = ms - normal.mean;
            precision += normal.precision;
            pull += residual * normal.precision;
            twice_log += normal.log_precision - residual * residual * normal.precision;
        }
        let offset_ms = pull / precision;
        // The chance is a logarithm at first, and lacks the term of the offset's variance.
        let chance = pattern.log_share + (twice_log + pull * offset_ms) / 2.0;
        Belief { place, pattern, chance, offset_ms, offset_variance: precision.recip() }
    };
    let mut all = Vec::from_iter(patterns.iter().enumerate().map(believe));
    let best = all.iter().map(|it| it.chance).fold(f64::NEG_INFINITY, f64::max);
    all.retain(|it| it.chance >= best - NEGLIGIBLE);
    all.iter_mut()
        .for_each(|it| it.chance = libm::exp(it.chance - best) * it.offset_variance.sqrt());
    let total: f64 = all.iter().map(|it| it.chance).sum();
    all.iter_mut().for_each(|it| it.chance /= total);
    all
}

/// Weighted sums of one variable.
#[derive(Clone, Copy, Default)]
struct Moments {
    weight: f64,
    sum: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, weight: f64, value: f64, variance: f64) {
        self.weight += weight;
        self.sum += weight * value;
        self.squares += weight * (value * value + variance);
    }

    fn scatter(self) -> f64 {
        (self.squares - self.sum * self.sum / self.weight.max(f64::MIN_POSITIVE)).max(0.0)
    }
}

/// Each pattern starts from one client's delays, and from the means of all for the other servers.
fn first_patterns(
    rows: &[Row],
    overall: &[Normal],
    count: usize,
    random: &mut Stream,
) -> Vec<Pattern> {
    let pattern = |_| {
        let mut servers = overall.to_vec();
        rows[random.below(rows.len())].iter().for_each(|&(server, ms)| servers[server].mean = ms);
        Pattern { log_share: 0.0, offset: Normal { mean: 0.0, ..overall[0] }, servers }
    };
    (0..count).map(pattern).collect()
}

fn improved(
    patterns: &[Pattern],
    rows: &[Row],
    overall: &[Normal],
    least_variance: f64,
) -> Vec<Pattern> {
    let mut sums =
        vec![(Moments::default(), vec![Moments::default(); overall.len()]); patterns.len()];
    for row in rows {
        for Belief { place, chance, offset_ms, offset_variance, .. } in beliefs(patterns, row) {
            let (offset, servers) = &mut sums[place];
            offset.add(chance, offset_ms, offset_variance);
            row.iter().for_each(|&(server, ms)| {
                servers[server].add(chance, ms - offset_ms, offset_variance)
            });
        }
    }
    let cells = || sums.iter().flat_map(|(_, servers)| servers);
    let pooled =
        cells().map(|it| it.scatter()).sum::<f64>() / cells().map(|it| it.weight).sum::<f64>();
    let variance = |scatter: f64, weight: f64| {
        (scatter + IMAGINED_CLIENTS * pooled) / (weight + IMAGINED_CLIENTS) + least_variance
    };
    // A trace of the overall mean stands in where no client of a pattern has measured a server.
    let normal = |(cell, all): (&Moments, &Normal)| {
        Normal::new(
            (cell.sum + 1e-3 * all.mean) / (cell.weight + 1e-3),
            variance(cell.scatter(), cell.weight),
        )
    };
    let pattern = |(offset, servers): &(Moments, Vec<Moments>)| Pattern {
        log_share: libm::log((offset.weight + 1e-3) / rows.len() as f64),
        servers: servers.iter().zip(overall).map(normal).collect(),
        offset: Normal::new(0.0, variance(offset.squares, offset.weight)),
    };
    sums.iter().map(pattern).collect()
}

pub(crate) struct Mixture {
    paths: Paths,
    /// In ascending order.
    servers: Vec<NodeId>,
    patterns: Vec<Pattern>,
}

impl Mixture {
    /// Calls `goes_on` after each round; if that says no, the mixture is left unfinished.
    pub fn fit(
        matrix: &Arc<Matrix>,
        servers: &[NodeId],
        seed: Seed,
        goes_on: impl Fn() -> bool,
    ) -> Self {
        let mut mixture = Self {
            paths: Paths::of(matrix.clone()),
            servers: servers.to_vec(),
            patterns: Vec::new(),
        };
        let mut random = seed.stream(Purpose::Protocol);
        let nodes = random.permutation(sim_core::Network::nodes(&**matrix)).into_iter();
        let rows = nodes.filter(|node| !servers.contains(node)).map(|client| mixture.row(client));
        let rows = Vec::from_iter(rows.filter(|row| !row.is_empty()).take(MOST_FITTED_CLIENTS));

        let mut sums = vec![Moments::default(); servers.len()];
        rows.iter().flatten().for_each(|&(server, ms)| sums[server].add(1.0, ms, 0.0));
        let measurements: f64 = sums.iter().map(|it| it.weight).sum();
        let least_variance = 1e-6 * sums.iter().map(|it| it.squares).sum::<f64>() / measurements;
        let variance =
            sums.iter().map(|it| it.scatter()).sum::<f64>() / measurements / 4.0 + least_variance;
        let overall = Vec::from_iter(
            sums.iter().map(|it| Normal::new(it.sum / it.weight.max(1.0), variance)),
        );
        let count =
            (measurements as usize / servers.len() / MEASUREMENTS_PER_MEAN).clamp(4, MOST_PATTERNS);
        for _ in 0..FITS {
            let mut patterns = first_patterns(&rows, &overall, count, &mut random);
            for _ in (0..ROUNDS).take_while(|_| goes_on()) {
                patterns = improved(&patterns, &rows, &overall, least_variance);
            }
            mixture.patterns.extend(patterns);
        }
        mixture
    }

    fn row(&self, client: NodeId) -> Row {
        let delay =
            |(place, &server): (usize, &NodeId)| Some((place, self.paths.leg_ms(client, server)?));
        self.servers.iter().enumerate().filter_map(delay).collect()
    }

    /// The client of a pair, and the place of its server, if it has one of each.
    fn ends(&self, a: NodeId, b: NodeId) -> Option<(NodeId, usize)> {
        match [a, b].map(|node| self.servers.binary_search(&node).ok()) {
            [None, Some(server)] => Some((a, server)),
            [Some(server), None] => Some((b, server)),
            _ => None,
        }
    }

    /// The median of what the patterns predict, unless the pair is not one of a client and a server.
    pub fn opinion(&self, a: NodeId, b: NodeId) -> Option<Opinion> {
        let (client, server) = self.ends(a, b)?;
        let beliefs = beliefs(&self.patterns, &self.row(client));
        let predicted_ms = |it: &Belief<'_>| it.pattern.servers[server].mean + it.offset_ms;
        let ms = weighted_quantile(beliefs.iter().map(|it| (predicted_ms(it), it.chance)), 0.5);
        let squared_error = |it: &Belief<'_>| {
            let gap_ms = predicted_ms(it) - ms;
            it.chance
                * (gap_ms * gap_ms
                    + it.pattern.servers[server].precision.recip()
                    + it.offset_variance)
        };
        Some(Opinion::within(ms, beliefs.iter().map(squared_error).sum::<f64>().sqrt()))
    }

    /// Draws a client's delays to some servers, `count` times. Those of one draw come from one pattern.
    pub fn draws_ms(
        &self,
        client: NodeId,
        servers: &[NodeId],
        count: usize,
        random: &mut Stream,
    ) -> Option<Vec<Vec<f64>>> {
        let place = |&server: &NodeId| {
            self.ends(client, server).filter(|ends| ends.0 == client).map(|ends| ends.1)
        };
        let places: Vec<usize> = servers.iter().map(place).collect::<Option<_>>()?;
        let beliefs = beliefs(&self.patterns, &self.row(client));
        let draw = |_| {
            let mut left = random.unit();
            let is_drawn = |it: &&Belief<'_>| {
                left -= it.chance;
                left <= 0.0
            };
            let belief = beliefs.iter().find(is_drawn).or(beliefs.last())?;
            let offset_ms = belief.offset_ms + belief.offset_variance.sqrt() * random.normal();
            let normals = places.iter().map(|&place| belief.pattern.servers[place]);
            Some(
                normals
                    .map(|it| {
                        (it.mean + offset_ms + random.normal() / it.precision.sqrt()).max(0.0)
                    })
                    .collect(),
            )
        };
        (0..count).map(draw).collect()
    }
}
