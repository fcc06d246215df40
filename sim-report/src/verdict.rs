//! Decides who is best. The conclusions, the bold figures and the library all ask here.

use sim_study::metrics::Metric;

use crate::course::Upsets;
use crate::interval::{Estimate, LEVEL, holm, p_value};
use crate::summary::Summary;

/// A value is much worse than another if it is this many times as bad.
pub(crate) const MUCH_WORSE: f64 = 1.5;

/// The metrics of the tail and of lies. A smaller difference than the one beside each matters to nobody; that
/// of the penalty is a share of the median delay.
const TAILS: [(Metric, f64); 4] = [
    (Metric::Stress, 0.03),
    (Metric::ReeP90, 0.05),
    (Metric::NearestPenaltyMs, 0.02),
    (Metric::LiarNearestShare, 0.1),
];

/// How a configuration stands to the one with the best mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// It is near, and a paired test cannot tell the two apart.
    Level,
    /// A test cannot tell them apart either, but only because it varies so much: its mean is much
    /// worse, or worse than that of one which is surely behind.
    Erratic,
    /// A paired test shows that it is worse, with Holm's correction for the number of rivals.
    Behind,
    /// Its mean is worse, and there are too few repetitions for a test.
    Untested,
    /// It is worse as the runs are scored, but ahead at other late checkpoints.
    Unsteady(Upsets),
}

pub(crate) struct Rival<'a> {
    pub summary: &'a Summary<'a>,
    /// Its value minus the leader's. It is `None` if they have no repetition in common.
    pub gap: Option<Estimate>,
    pub standing: Standing,
}

pub(crate) struct Verdict<'a> {
    pub leader: &'a Summary<'a>,
    /// The others that have a usable value, best first.
    pub rivals: Vec<Rival<'a>>,
    /// Whether anything ran against the leader, usable or not.
    pub is_contested: bool,
}

/// The sort key, where less is better. A configuration that diverged or has no value comes last.
pub(crate) fn badness(summary: &Summary<'_>, metric: Metric) -> f64 {
    let value =
        summary.mean(metric).zip(metric.definition().sign()).map(|(mean, sign)| mean * sign);
    value.filter(|_| summary.diverged() == 0).unwrap_or(f64::INFINITY)
}

fn standing(gap: Option<Estimate>, p: f64, is_far_behind: bool) -> Standing {
    match gap.map(|gap| (gap.mean == 0.0, gap.margin.map(|_| p < LEVEL))) {
        Some((true, _)) => Standing::Level,
        Some((_, Some(true))) => Standing::Behind,
        Some((_, Some(false))) if is_far_behind => Standing::Erratic,
        Some((_, Some(false))) => Standing::Level,
        Some((_, None)) | None => Standing::Untested,
    }
}

impl<'a> Verdict<'a> {
    /// There is none if no contender has a usable value.
    pub fn among(contenders: &[&'a Summary<'a>], metric: Metric) -> Option<Self> {
        let scored = contenders.iter().map(|&summary| (badness(summary, metric), summary));
        let mut usable: Vec<_> = scored.filter(|(badness, _)| badness.is_finite()).collect();
        usable.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let (&(least, leader), others) = usable.split_first()?;
        let mut rivals: Vec<Rival<'a>> = Vec::new();
        let test =
            |(_, it): &(f64, &Summary<'_>)| p_value(&it.gaps(&leader.runs, metric)).unwrap_or(1.0);
        for (&(own, summary), p) in
            others.iter().zip(holm(&Vec::from_iter(others.iter().map(test))))
        {
            let is_much_worse =
                own.abs().max(least.abs()) > MUCH_WORSE * own.abs().min(least.abs());
            let trails = rivals.last().is_some_and(|ahead| ahead.standing != Standing::Level);
            let gap = summary.minus(&leader.runs, metric);
            let standing = match (
                standing(gap, p, is_much_worse || trails),
                leader.course.upsets_by(&summary.course, metric),
            ) {
                (Standing::Behind | Standing::Untested, Some(upsets)) => Standing::Unsteady(upsets),
                (standing, _) => standing,
            };
            rivals.push(Rival { summary, gap, standing });
        }
        Some(Self { leader, rivals, is_contested: contenders.len() > 1 })
    }

    pub fn those(&self, standing: Standing) -> impl Iterator<Item = &'a Summary<'a>> {
        self.rivals.iter().filter(move |it| it.standing == standing).map(|it| it.summary)
    }

    /// Whether a table shows `summary` in bold.
    pub fn is_among_the_best(&self, summary: &Summary<'_>) -> bool {
        let mut best = self.those(Standing::Level).chain([self.leader]);
        self.is_contested && best.any(|it| it.id == summary.id)
    }

    /// Whether a test shows the leader to be better than each rival that counts.
    pub fn is_clear_of(&self, counts: impl Fn(&Summary<'_>) -> bool) -> bool {
        let mut rivals = self.rivals.iter().filter(|rival| counts(rival.summary));
        self.leader.runs.len() > 1 && rivals.all(|rival| rival.standing == Standing::Behind)
    }

    /// Each metric of the tail in which the leader is far behind a rival, with the best of those.
    pub fn weaknesses(&self) -> Vec<(Metric, &'a Summary<'a>)> {
        let median_ms = self.leader.typical().map_or(0.0, |it| it.median_ms);
        let weakness = |(metric, least): (Metric, f64)| {
            let least = if metric.unit().is_empty() { least } else { least * median_ms };
            let values =
                self.rivals.iter().filter_map(|it| Some((it.summary.mean(metric)?, it.summary)));
            let (theirs, rival) = values.min_by(|(a, _), (b, _)| a.total_cmp(b))?;
            let own = self.leader.mean(metric)?;
            (own > MUCH_WORSE * theirs && own - theirs > least).then_some((metric, rival))
        };
        TAILS.into_iter().filter_map(weakness).collect()
    }

    /// Whether the leader is the single best: surely ahead of every rival, and far behind none in the tail.
    pub fn is_clear(&self) -> bool {
        !self.rivals.is_empty() && self.is_clear_of(|_| true) && self.weaknesses().is_empty()
    }
}
