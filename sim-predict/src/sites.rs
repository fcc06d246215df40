//! Allows for two nodes sharing a site. Their delay is then near zero, which no model of their other delays
//! can tell. The signs of it are that the two look alike from everywhere, or that the user groups them.

use std::collections::BTreeMap;

use sim_core::{NodeId, Purpose, Seed, quantile};

use crate::prediction::{Answer, Prediction};

/// Two nodes are compared by their delays to so many others.
const REFERENCES: usize = 16;
/// They look alike if those typically differ by less than this share of a typical interval.
const ALIKE_SHARE: f64 = 0.25;
/// Where intervals are wide, as inside an unmeasured region, every two nodes of it would look alike.
const MOST_ALIKE_WITHIN: f64 = 0.07;
const SAMPLED_INTERVALS: usize = 500;
/// The round trip between hosts in one rack.
const RACK_MS: f64 = 0.2;
/// A group with fewer measured pairs inside it is judged by all groups together.
const FEWEST_INSIDE: usize = 3;

#[derive(Default)]
pub(crate) struct Sites {
    /// By node: the logarithms of its delays to the references, measured or predicted.
    rows: Vec<[f32; REFERENCES]>,
    alike_within: f32,
    /// The least, the median and the longest delay measured inside each group, and inside any.
    inside_ms: BTreeMap<String, [f64; 3]>,
    inside_any_ms: Option<[f64; 3]>,
}

fn range(mut delays_ms: Vec<f64>) -> Option<[f64; 3]> {
    (!delays_ms.is_empty()).then(|| [0.0, 0.5, 1.0].map(|share| quantile(&mut delays_ms, share)))
}

impl Sites {
    /// `prediction` must not yet allow for sites.
    pub fn of(prediction: &Prediction) -> Self {
        let evidence = prediction.evidence();
        let targets = prediction.solution.targets.iter().take(SAMPLED_INTERVALS);
        let intervals = targets.filter_map(|&(a, b)| prediction.answer(a, b).interval());
        let mut widths = Vec::from_iter(intervals.map(|[low, high]| libm::log(high / low)));

        // The best measured nodes are the surest references.
        let mut references =
            Seed::default().stream(Purpose::Data).permutation(evidence.degrees.len());
        references.sort_by_key(|&node| std::cmp::Reverse(evidence.degree(node)));
        let row = |node: NodeId| {
            std::array::from_fn(|place| {
                let reference = references[place % references.len()];
                let ms = evidence
                    .paths
                    .leg_ms(node, reference)
                    .or_else(|| prediction.answer(node, reference).ms());
                ms.map_or(f32::NAN, |ms| libm::log(ms) as f32)
            })
        };

        let mut inside = BTreeMap::<&str, Vec<f64>>::new();
        if let Some(grouping) = &prediction.problem.grouping {
            for (a, b, ms) in
                evidence.pairs().filter(|&(a, b, _)| grouping.group_of(a) == grouping.group_of(b))
            {
                inside.entry(grouping.group_of(a.min(b))).or_default().push(ms);
            }
        }
        let inside_any_ms = range(inside.values().flatten().copied().collect());
        inside.retain(|_, delays_ms| delays_ms.len() >= FEWEST_INSIDE);
        Self {
            rows: if widths.is_empty() || evidence.has_clients() {
                Vec::new()
            } else {
                evidence.nodes().map(row).collect()
            },
            alike_within: (ALIKE_SHARE * quantile(&mut widths, 0.5)).min(MOST_ALIKE_WITHIN) as f32,
            inside_ms: inside
                .into_iter()
                .filter_map(|(name, all)| Some((name.to_owned(), range(all)?)))
                .collect(),
            inside_any_ms,
        }
    }

    fn look_alike(&self, a: NodeId, b: NodeId) -> bool {
        let Some((a, b)) = self.rows.get(a as usize).zip(self.rows.get(b as usize)) else {
            return false;
        };
        2 * a.iter().zip(b).filter(|(a, b)| (*a - *b).abs() < self.alike_within).count()
            >= REFERENCES
    }
}

impl Prediction {
    /// Corrects the answer for a pair that was measured in neither direction.
    pub(crate) fn allowing_for_sites(&self, a: NodeId, b: NodeId, answer: Answer) -> Answer {
        let Some((ms, [mut low_ms, high_ms])) = answer.ms().zip(answer.interval()) else {
            return answer;
        };
        let evidence = self.evidence();
        let grouping = self.problem.grouping.as_ref().filter(|it| it.group_of(a) == it.group_of(b));
        if let Some(group) = grouping.map(|it| it.group_of(a)) {
            match (self.sites.inside_ms.get(group), self.sites.inside_any_ms) {
                (Some(&[least, median, longest]), _) if low_ms > longest => {
                    return Answer::Predicted(median, Some([least, longest]));
                }
                // This group may be far wider than the others, unless the measured paths allow that it is not.
                (None, Some([least, median, longest]))
                    if ms > longest && self.sites.look_alike(a, b) =>
                {
                    return Answer::Guess(median, [least, high_ms]);
                }
                (Some(&[least, ..]), _) | (None, Some([least, ..])) => low_ms = low_ms.min(least),
                (None, None) => low_ms = low_ms.min(RACK_MS),
            }
        }
        if self.sites.look_alike(a, b) {
            low_ms = low_ms.min(evidence.floor_ms).min(RACK_MS);
        }
        match answer {
            Answer::Guess(..) => Answer::Guess(ms, [low_ms, high_ms]),
            _ => Answer::Predicted(ms, Some([low_ms, high_ms])),
        }
    }
}
