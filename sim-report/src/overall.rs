//! Compares protocols across datasets. Friedman's test asks whether their ranks differ at all. Only then do
//! paired tests of the logarithms say which differ, with Holm's correction for every two protocols.

use itertools::Itertools;
use sim_base::text::{listed, number, optional_number, significant};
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
        middle
            + values
                .iter()
                .map(|other| f64::from(own.total_cmp(&other[dataset]) as i8))
                .sum::<f64>()
                / 2.0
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
        let fields = conditions
            .iter()
            .map(|it| it.contenders().into_iter().sorted_by_key(|it| it.id).collect_vec());
        let fields = Vec::from_iter(
            fields.filter(|field| field.iter().any(|it| it.mean(standings.metric).is_some())),
        );
        let fullest = fields
            .iter()
            .rev()
            .max_by_key(|it| it.len())
            .filter(|it| (2..=MOST_ENTRANTS).contains(&it.len()))?;
        let whole = Vec::from_iter(
            fields.iter().filter(|it| it.iter().map(name).eq(fullest.iter().map(name))),
        );
        let of_protocol = |place: usize| {
            Vec::from_iter(whole.iter().map(|it| badness(it[place], standings.metric)))
        };
        let values = Vec::from_iter((0..fullest.len()).map(of_protocol));
        let (mean_ranks, friedman_p) = friedman(&values);
        let entrant = |((summary, own), mean_rank): ((&&'a Summary<'a>, &Vec<f64>), f64)| {
            let logs = own.iter().zip(&values[0]).map(|(own, first)| libm::log(own / first));
            Entrant { summary, log_ratio: Estimate::of(logs), mean_rank, badness: own.clone() }
        };
        let entrants = fullest.iter().zip(&values).zip(mean_ranks).map(entrant).collect();
        Some(Self {
            is_generated,
            first: conditions[0],
            datasets: whole.len(),
            entrants,
            friedman_p,
        })
    }

    /// Whether even the same order on every dataset could be chance.
    fn has_too_few(&self) -> bool {
        let protocols = self.entrants.len();
        self.datasets < 3
            || chi_squared_p((self.datasets * (protocols - 1)) as f64, protocols) >= LEVEL
    }

    /// The corrected p-value of the difference between each two entrants, by their places.
    fn differences(&self) -> Vec<((usize, usize), f64)> {
        let log = |value: f64| libm::log(value.abs().clamp(TESTED_RANGE[0], TESTED_RANGE[1]));
        let test = |&(a, b): &(usize, usize)| {
            let both = self.entrants[a].badness.iter().zip(&self.entrants[b].badness);
            p_value(&Vec::from_iter(both.map(|(a, b)| log(*a) - log(*b)))).unwrap_or(1.0)
        };
        let pairs: Vec<(usize, usize)> = (0..self.entrants.len()).tuple_combinations().collect();
        let corrected = holm(&Vec::from_iter(pairs.iter().map(test)));
        pairs.into_iter().zip(corrected).collect()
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
        let rivals =
            self.differences().into_iter().filter(|((a, b), _)| leader == *a || leader == *b);
        let (behind, level): (Vec<_>, Vec<_>) = rivals.partition(|(_, p)| *p < LEVEL);
        let clause = |words: &str, rivals: Vec<((usize, usize), f64)>| {
            let names = Vec::from_iter(rivals.iter().map(|((a, b), _)| name(a + b - leader)));
            if names.is_empty() {
                String::new()
            } else {
                format!(" {}", words.replace("{}", &listed(&names)))
            }
        };
        format!(
            "{start} The protocols differ, by Friedman's test (p = {p}).{}{}",
            clause("Its lead over {} is real, after Holm's correction.", behind),
            clause("It cannot be told from {}.", level)
        )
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
            let differences = pool.differences();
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
                let holm_p =
                    differences.iter().find(|(pair, _)| *pair == (0, place)).map(|(_, p)| *p);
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
