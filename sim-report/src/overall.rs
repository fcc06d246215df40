//! Compares protocols across datasets. Friedman's test asks whether their ranks differ at all. Only then do
//! paired tests of the logarithms say which differ, with Holm's correction for every two protocols.

use std::collections::BTreeMap;

use itertools::Itertools;
use sim_base::text::{listed, number, optional_number, significant, those_that_hold};
use sim_study::results::Sheet;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::interval::{Estimate, LEVEL, holm, p_value};
use crate::names::lowered;
use crate::standings::{Condition, Standings};
use crate::summary::Summary;
use crate::verdict::badness;

/// An exact result or a divergence then counts as a very large gap, and not as an infinite one.
const TESTED_RANGE: [f64; 2] = [1e-9, 1e9];

/// Every two entrants are tested, so the work grows as their square. More than this are a search, and no contest.
const MOST_ENTRANTS: usize = 300;

/// One protocol, over the datasets of a [`Pool`].
pub(crate) struct Entrant<'a> {
    pub summary: &'a Summary<'a>,
    /// The logarithm of its metric over the first protocol's.
    pub log_ratio: Option<Estimate>,
    mean_rank: f64,
    /// On each dataset, where less is better.
    badness: Vec<f64>,
}

/// The datasets that are all measured or all generated, under the same swept conditions.
pub(crate) struct Pool<'a> {
    is_generated: bool,
    first: &'a Condition<'a>,
    datasets: usize,
    /// In the order of the scenario.
    pub entrants: Vec<Entrant<'a>>,
    friedman_p: f64,
    /// The corrected p-value of the difference between each two entrants, by their places.
    differences: BTreeMap<(usize, usize), f64>,
}

/// Takes each protocol's values on each dataset, and tests every two of them.
fn differences(values: &[Vec<f64>]) -> BTreeMap<(usize, usize), f64> {
    let log = |value: &f64| libm::log(value.abs().clamp(TESTED_RANGE[0], TESTED_RANGE[1]));
    let test = |(a, b): (usize, usize)| {
        let gaps = values[a].iter().zip(&values[b]).map(|(a, b)| log(a) - log(b));
        p_value(&gaps.collect_vec()).unwrap_or(1.0)
    };
    let pairs = (0..values.len()).tuple_combinations();
    pairs.clone().zip(holm(&pairs.map(test).collect_vec())).collect()
}

fn chi_squared_p(statistic: f64, protocols: usize) -> f64 {
    let tail = ChiSquared::new(protocols as f64 - 1.0).ok().filter(|_| statistic > 0.0);
    tail.map_or(1.0, |it| it.sf(statistic))
}

/// Takes each protocol's values on each dataset. Returns the mean ranks, in which equal values share their
/// places, and the p-value of Friedman's test.
fn friedman(values: &[Vec<f64>]) -> (Vec<f64>, f64) {
    let middle = (values.len() + 1) as f64 / 2.0;
    let rank = |(dataset, own): (usize, &f64)| {
        let sides = values.iter().map(|other| f64::from(own.total_cmp(&other[dataset]) as i8));
        middle + sides.sum::<f64>() / 2.0
    };
    let ranks =
        Vec::from_iter(values.iter().map(|own| Vec::from_iter(own.iter().enumerate().map(rank))));
    let datasets = values[0].len() as f64;
    let means = Vec::from_iter(ranks.iter().map(|it| it.iter().sum::<f64>() / datasets));
    let squared = |rank: &f64| (rank - middle) * (rank - middle);
    let between = datasets * datasets * means.iter().map(squared).sum::<f64>();
    let statistic =
        (values.len() - 1) as f64 * between / ranks.iter().flatten().map(squared).sum::<f64>();
    (means, chi_squared_p(statistic, values.len()))
}

impl<'a> Pool<'a> {
    /// Only the datasets on which every protocol ran count.
    fn of(
        conditions: &[&'a Condition<'a>],
        is_generated: bool,
        standings: &Standings<'a>,
    ) -> Option<Self> {
        let name = |it: &&Summary<'a>| (it.label(), standings.variant_of(it));
        let metric = standings.metric;
        let mut fields = conditions.iter().map(|it| it.contenders()).collect_vec();
        fields.iter_mut().for_each(|field| field.sort_by_key(|it| it.id));
        fields.retain(|field| field.iter().any(|it| it.mean(metric).is_some()));
        let fullest = fields.iter().rev().max_by_key(|it| it.len())?.clone();
        if !(2..=MOST_ENTRANTS).contains(&fullest.len()) {
            return None;
        }
        fields.retain(|it| it.iter().map(name).eq(fullest.iter().map(name)));
        let of_protocol =
            |place: usize| fields.iter().map(|it| badness(it[place], metric)).collect_vec();
        let values = (0..fullest.len()).map(of_protocol).collect_vec();
        let (mean_ranks, friedman_p) = friedman(&values);
        let entrant = |((summary, own), mean_rank): ((&&'a Summary<'a>, &Vec<f64>), f64)| {
            let logs = own.iter().zip(&values[0]).map(|(own, first)| libm::log(own / first));
            Entrant { summary, log_ratio: Estimate::of(logs), mean_rank, badness: own.clone() }
        };
        let entrants = fullest.iter().zip(&values).zip(mean_ranks).map(entrant).collect();
        Some(Self {
            is_generated,
            first: conditions[0],
            datasets: fields.len(),
            entrants,
            friedman_p,
            differences: differences(&values),
        })
    }

    /// Whether even the same order on every dataset could be chance.
    fn has_too_few(&self) -> bool {
        let protocols = self.entrants.len();
        self.datasets < 3
            || chi_squared_p((self.datasets * (protocols - 1)) as f64, protocols) >= LEVEL
    }

    fn data(&self) -> &'static str {
        if self.is_generated { "synthetic" } else { "measured" }
    }

    pub fn title(&self, standings: &Standings<'a>) -> String {
        let datasets = sim_base::text::counted(self.datasets, &format!("{} dataset", self.data()));
        match standings.settings_of(self.first) {
            settings if settings.is_empty() => datasets,
            settings => format!("{datasets} ({settings})"),
        }
    }

    pub fn is_across_datasets(&self) -> bool {
        self.datasets > 1
    }

    pub fn sentence(&self, standings: &Standings<'a>) -> String {
        let by_rank = |&a: &usize, &b: &usize| {
            self.entrants[a].mean_rank.total_cmp(&self.entrants[b].mean_rank)
        };
        let leader = (0..self.entrants.len()).min_by(by_rank).unwrap_or(0);
        let name = |place: usize| standings.name_of(self.entrants[place].summary);
        let start = format!(
            "Across {}, {} has the best mean rank by {}, {}.",
            self.title(standings),
            name(leader),
            lowered(standings.metric.definition().name),
            significant(self.entrants[leader].mean_rank, 3)
        );
        let p = significant(self.friedman_p, 2);
        if self.has_too_few() {
            return format!(
                "{start} These are too few datasets to tell whether that holds on others."
            );
        } else if self.friedman_p >= LEVEL {
            return format!("{start} That may be chance: Friedman's test gives p = {p}.");
        }
        let rivals = (0..self.entrants.len()).filter(|&place| place != leader);
        let is_behind =
            |&place: &usize| self.differences[&(place.min(leader), place.max(leader))] < LEVEL;
        let (behind, level): (Vec<_>, Vec<_>) = rivals.partition(is_behind);
        let [behind, level] =
            [behind, level].map(|it| listed(&it.into_iter().map(name).collect_vec()));
        let sentences = those_that_hold([
            (true, format!("{start} The protocols differ, by Friedman's test (p = {p}).")),
            (
                !behind.is_empty(),
                format!("Its lead over {behind} is real, after Holm's correction."),
            ),
            (!level.is_empty(), format!("It cannot be told from {level}.")),
        ]);
        sentences.join(" ")
    }
}

impl<'a> Standings<'a> {
    /// There are none if the study has only one dataset.
    pub fn pools(&'a self) -> Vec<Pool<'a>> {
        if self.conditions.iter().map(|it| it.dataset).all_equal() {
            return Vec::new();
        }
        let key = |it: &&'a Condition<'a>| {
            let entry = self.results.manifest.dataset(it.dataset);
            (entry.is_some_and(|it| it.about.origin.is_generated()), &it.cells)
        };
        let all = self.conditions.iter();
        let by_key = all.clone().into_group_map_by(key);
        all.map(|it| key(&it))
            .unique()
            .filter_map(|key| Pool::of(&by_key[&key], key.0, self))
            .collect()
    }

    /// The table of `overall.csv`. Wins and losses are against the first protocol.
    pub fn overall_table(&self, pools: &[&Pool<'a>]) -> Sheet {
        let keys = &self.results.configuration_columns()[1..];
        let figures = [
            "data",
            "metric",
            "datasets",
            "ratio",
            "ratio_low",
            "ratio_high",
            "mean_rank",
            "wins",
            "losses",
            "friedman_p",
            "holm_p",
        ];
        let mut sheet = Sheet::new(keys.iter().copied().chain(figures));
        for pool in pools {
            for (place, entrant) in pool.entrants.iter().enumerate() {
                let ratio = |margins: f64| {
                    let Estimate { mean, margin } = entrant.log_ratio?;
                    Some(libm::exp(if margins == 0.0 { mean } else { mean + margins * margin? }))
                };
                let both = || entrant.badness.iter().zip(&pool.entrants[0].badness);
                let counts = [
                    both().filter(|(own, first)| own < first).count(),
                    both().filter(|(own, first)| own > first).count(),
                ];
                let holm_p = pool.differences.get(&(0, place)).copied();
                let mut row = entrant.summary.row.texts(keys);
                row.extend([
                    pool.data().to_owned(),
                    self.metric.to_string(),
                    pool.datasets.to_string(),
                ]);
                row.extend([0.0, -1.0, 1.0].map(ratio).map(optional_number));
                row.push(number(entrant.mean_rank));
                row.extend(counts.map(|count| count.to_string()));
                row.extend([number(pool.friedman_p), optional_number(holm_p)]);
                sheet.push(row);
            }
        }
        sheet
    }
}
