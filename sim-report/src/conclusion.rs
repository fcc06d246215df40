//! Puts verdicts into sentences: who is best, by how much, and at what cost.

use std::cmp::Reverse;

use itertools::Itertools;
use sim_base::text::{listed, significant};
use sim_study::methods::Role;
use sim_study::metrics::Metric;

use crate::course::Upsets;
use crate::interval::Estimate;
use crate::names::lowered;
use crate::standings::{Condition, Standings};
use crate::summary::Summary;
use crate::verdict::{MUCH_WORSE, Rival, Standing, Verdict, badness};

fn in_prose(metric: Metric) -> String {
    lowered(metric.definition().name)
}

fn with_unit(value: String, metric: Metric) -> String {
    format!("{value} {}", metric.unit()).trim_end().to_owned()
}

impl<'a> Standings<'a> {
    /// Says how often each protocol is best, if there are several conditions to compare them in.
    pub fn overall(&self) -> Option<String> {
        let mut leads = Vec::new();
        for condition in &self.conditions {
            let Some(verdict) = condition.verdict(self.metric) else { continue };
            let label = verdict.leader.label();
            let is_clear = verdict.is_clear_of(|rival| rival.label() != label)
                && verdict.weaknesses().is_empty();
            if condition.contenders().iter().any(|it| it.label() != label) {
                leads.push((label, is_clear));
            }
        }
        let labels = leads.iter().map(|(label, _)| *label);
        let wins = labels.clone().counts();
        let leaders = labels.unique().sorted_by_key(|label| Reverse(wins[label])).collect_vec();
        let is_tested = self.results.each_run().iter().any(|run| run.repetition > 1);
        let in_words = |&label: &&str| {
            let all = format!("{} in {}", self.names.protocol(label), wins[label]);
            let clear = leads.iter().filter(|&&lead| lead == (label, true)).count();
            if is_tested { format!("{all} ({clear} with a real lead)") } else { all }
        };
        let doubt = leaders.first().and_then(|it| self.weakness_with_liars(it)).unwrap_or_default();
        let contested = leads.len();
        let wins = listed(&leaders.iter().map(in_words).collect_vec());
        let metric = in_prose(self.metric);
        (contested > 1).then(|| {
            format!("Of {contested} conditions, the lead in {metric} goes to {wins}.{doubt}")
        })
    }

    /// Names a condition with liars in which the protocol `label` is far behind.
    fn weakness_with_liars(&self, label: &str) -> Option<String> {
        self.conditions.iter().find_map(|condition| {
            let own = condition.ranked.iter().find(|it| it.label() == label)?;
            own.mean(Metric::LiarNearestShare)?;
            let leader = condition.verdict(self.metric)?.leader;
            let [own_value, best] = [own, leader].map(|it| badness(it, self.metric));
            (own_value > best + (MUCH_WORSE - 1.0) * best.abs()).then(|| {
                format!(
                    " No protocol is best throughout: with liars, on {}, {} is much worse than {}.",
                    self.title_of(condition),
                    self.name_of(own),
                    self.name_of(leader)
                )
            })
        })
    }

    pub fn conclusion(&self, condition: &Condition<'a>) -> String {
        let place = self.title_of(condition);
        let Some(verdict) = condition.verdict(self.metric) else {
            return format!("On {place}, no protocol has a usable {}.", in_prose(self.metric));
        };
        let has_references = condition.contenders().len() < condition.ranked.len();
        let aside = if has_references { ", references aside" } else { "" };
        let sentences = [
            Some(format!("On {place}, {}.", self.lead(&verdict, aside))),
            verdict.rivals.first().and_then(|next| self.gap(&verdict, next)),
            self.doubts(&verdict),
            self.changing_lead(&verdict),
            self.weak_tails(&verdict),
            self.cost(&verdict),
            uselessness(verdict.leader),
        ];
        sentences.into_iter().flatten().join(" ")
    }

    fn lead(&self, verdict: &Verdict<'a>, aside: &str) -> String {
        let metric = in_prose(self.metric);
        let name = self.name_of(verdict.leader);
        let value = with_unit(verdict.leader.cell(self.metric), self.metric);
        let Some(next) = verdict.rivals.first() else {
            return match verdict.is_contested {
                true => format!("only {name} has a usable {metric}{aside}: {value}"),
                false => format!("the {metric} of {name} is {value}"),
            };
        };
        let rival = self.name_of(next.summary);
        let [own, theirs] =
            [verdict.leader, next.summary].map(|it| it.mean(self.metric).unwrap_or(0.0));
        if own == theirs {
            return format!("{name} and {rival} are level{aside}: the {metric} of both is {value}");
        }
        let is_best =
            verdict.is_clear() && self.weakness_with_liars(verdict.leader.label()).is_none();
        let verb = if is_best { "is best" } else { "leads" };
        let direction = if own < theirs { "lower" } else { "higher" };
        let by = match (theirs - own) / theirs {
            share if share.is_finite() => format!("{}% ", significant(100.0 * share.abs(), 2)),
            _ => String::new(),
        };
        let theirs = with_unit(next.summary.cell(self.metric), self.metric);
        format!(
            "{name} {verb}{aside}: its {metric} is {value}, {by}{direction} than that of {rival} \
             ({theirs})"
        )
    }

    fn gap(&self, verdict: &Verdict<'a>, next: &Rival<'a>) -> Option<String> {
        let Some(gap) = next.gap else {
            return Some("They have no repetition in common to compare them in.".to_owned());
        };
        let size = with_unit(Estimate { mean: gap.mean.abs(), ..gap }.short(), self.metric);
        let subject = match verdict.is_clear() {
            true => "The gap".to_owned(),
            false => format!("The gap to {}", self.name_of(next.summary)),
        };
        match next.standing {
            _ if gap.mean == 0.0 => None,
            Standing::Unsteady(_) => None,
            Standing::Behind => {
                Some(format!("{subject} is real: the paired difference is {size}."))
            }
            Standing::Level | Standing::Erratic => {
                Some(format!("The gap may be chance: the paired difference is {size}."))
            }
            Standing::Untested if verdict.leader.role() == Role::SeesWholeMatrix => None,
            Standing::Untested => {
                Some("One repetition cannot show whether the gap is real.".to_owned())
            }
        }
    }

    /// Names those after the runner-up that the leader is not shown to beat.
    fn doubts(&self, verdict: &Verdict<'a>) -> Option<String> {
        let named = |standing: Standing| {
            let further = verdict.rivals.iter().skip(1).filter(|it| it.standing == standing);
            let names: Vec<_> = further.map(|it| self.name_of(it.summary)).collect();
            (!names.is_empty()).then(|| listed(&names))
        };
        let level = named(Standing::Level).map(|names| format!("It cannot be told from {names}."));
        let erratic = named(Standing::Erratic).map(|names| {
            format!("Its lead over {names} is larger, but varies too much between repetitions to be sure.")
        });
        level.into_iter().chain(erratic).reduce(|first, second| first + " " + &second)
    }

    fn changing_lead(&self, verdict: &Verdict<'a>) -> Option<String> {
        let upset = |rival: &Rival<'a>| match rival.standing {
            Standing::Unsteady(Upsets { ahead, all }) => Some(format!(
                "{} is ahead at {ahead} of the last {all}",
                self.name_of(rival.summary)
            )),
            _ => None,
        };
        let upsets: Vec<String> = verdict.rivals.iter().filter_map(upset).collect();
        let so = match verdict.leader.course.is_averaged {
            true => "So the means show no sure winner.",
            false => "So this depends on when the runs stop.",
        };
        (!upsets.is_empty())
            .then(|| format!("But the lead changes between checkpoints: {}. {so}", listed(&upsets)))
    }

    /// Names each metric of the tail in which the leader is far behind another protocol.
    fn weak_tails(&self, verdict: &Verdict<'a>) -> Option<String> {
        let in_words = |(metric, rival): (Metric, &Summary<'a>)| {
            let value = |it: &Summary<'a>| {
                with_unit(significant(it.mean(metric).unwrap_or(0.0), 3), metric)
            };
            format!(
                "its {} is {} against {} for {}",
                in_prose(metric),
                value(verdict.leader),
                value(rival),
                self.name_of(rival)
            )
        };
        let weaknesses = Vec::from_iter(verdict.weaknesses().into_iter().map(in_words));
        let name = self.name_of(verdict.leader);
        (!weaknesses.is_empty()).then(|| {
            format!(
                "But there is no single best, since {name} is much worse in the tail: {}.",
                listed(&weaknesses)
            )
        })
    }

    fn cost(&self, verdict: &Verdict<'a>) -> Option<String> {
        let bytes = verdict.leader.mean(Metric::BytesPerNode)?;
        let against = |next: &Rival<'a>| {
            let ratio = bytes / next.summary.mean(Metric::BytesPerNode).filter(|it| *it > 0.0)?;
            let name = self.name_of(next.summary);
            Some(match ratio {
                0.995..1.05 => format!(", about as much as {name}"),
                _ => format!(", {} times as much as {name}", significant(ratio, 2)),
            })
        };
        let against = verdict.rivals.first().and_then(against).unwrap_or_default();
        Some(format!("It costs {} kB a node{against}.", significant(bytes / 1e3, 3)))
    }
}

fn uselessness(leader: &Summary<'_>) -> Option<String> {
    let all = leader.runs.len();
    match leader.no_better() {
        0 => None,
        count if count == all => {
            Some("Even so, it does no better than guessing the median delay.".to_owned())
        }
        count => Some(format!(
            "In {count} of its {all} repetitions, it does no better than guessing the median delay."
        )),
    }
}
