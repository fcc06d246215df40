//! Describes how nodes get their measurements: by probing, or from traffic that flows anyway.

use serde::{Deserialize, Serialize};

use crate::{Invalid, Memberlist, Needs, Stream, Time, require};

/// How nodes get their measurements.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Probing {
    /// Nodes choose neighbours and probe them.
    Active(Active),
    /// Nodes time traffic that flows anyway, and cannot choose their peers (§IV-C).
    Passive(Passive),
    /// Nodes probe every member in turn, as those of Serf and Consul do.
    Memberlist(Memberlist),
}

/// Whether a node that measures the round trip to a peer also learns the peer's round trip to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Reverse {
    /// It does, at no cost, as the paper assumes. In a trace, it is given the peer's latest
    /// measurement within the window.
    Given,
    /// Only if the peer has measured it. The reply then carries that number, which counts as traffic.
    #[default]
    Unknown,
}

/// What a node makes of its samples of one peer, in place of the latest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(expecting = "a filter is a span for a median, such as \"30min\", or Least(4), or None")]
#[non_exhaustive]
pub enum Filter {
    /// The least of so many of the latest. Queues only ever lengthen a round trip.
    Least(u16),
    /// Their median within this span. A protocol that filters for itself goes without.
    #[serde(untagged)]
    Median(Time),
}

impl Probing {
    /// Why a protocol with these needs cannot run this way, if it cannot.
    pub fn obstacle(&self, needs: Needs) -> Option<&'static str> {
        match self {
            Self::Passive(_) if needs.landmarks.is_some() => {
                Some("it needs landmarks, and under passive arrival a node cannot choose its peers")
            }
            Self::Passive(_) if needs.rounds => {
                Some("it needs simultaneous probes, and passive measurements arrive one at a time")
            }
            Self::Memberlist(_) if needs.landmarks.is_some() => {
                Some("it needs landmarks, and under memberlist a node probes every member in turn")
            }
            Self::Memberlist(_) if needs.rounds => {
                Some("it needs simultaneous probes, and memberlist sends one at a time")
            }
            Self::Active(active) if active.rotate_every.is_some() && needs.landmarks.is_some() => {
                Some("it needs fixed landmarks, so it cannot rotate through fresh peers")
            }
            _ => None,
        }
    }

    pub(crate) fn interval(&self) -> Time {
        match self {
            Self::Active(active) => active.interval,
            Self::Passive(passive) => passive.interval,
            Self::Memberlist(memberlist) => memberlist.probe_interval(),
        }
    }

    /// How nodes learn the other direction of a pair.
    pub fn reverse(&self) -> Reverse {
        match self {
            Self::Active(active) => active.reverse,
            Self::Passive(passive) => passive.reverse,
            Self::Memberlist(memberlist) => memberlist.reverse,
        }
    }

    /// The filter in front of a protocol with these needs.
    pub fn filter(&self, needs: Needs) -> Option<Filter> {
        let filter = match self {
            Self::Active(active) => active.filter,
            Self::Passive(passive) => passive.filter,
            Self::Memberlist(memberlist) => memberlist.filter,
        };
        filter.filter(|it| !(needs.raw_samples && matches!(it, Filter::Median(_))))
    }

    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        let at_least_1us = self.interval() >= Time::from_nanos(1_000);
        require::that(at_least_1us, "interval", "must be at least \"1us\", such as \"1s\"")?;
        match self.filter(Needs::default()) {
            Some(Filter::Median(span)) => require::lasting("filter", span)?,
            Some(Filter::Least(samples)) => require::within("filter", samples, 1..=1000)?,
            None => {}
        }
        match self {
            Self::Active(active) => {
                require::within("near", active.near, 0.0..=1.0)?;
                require::that(active.neighbors > 0, "neighbors", "must be at least 1")?;
                require::lasting("timeout", active.timeout)?;
                require::that(active.replace_after > 0, "replace_after", "must be at least 1")?;
                require::that(
                    active.rotate_every != Some(0),
                    "rotate_every",
                    "must be at least 1",
                )?;
                match active.timer {
                    Timer::Jittered(share) => require::within("timer", share, 0.0..=1.0),
                    _ => Ok(()),
                }
            }
            Self::Passive(passive) => {
                require::lasting("window", passive.window)?;
                require::within("skew", passive.skew, 0.0..=10.0)
            }
            Self::Memberlist(memberlist) => memberlist.validate(),
        }
    }
}

/// The settings of active probing.
///
/// `K` is the type of the number of neighbours. The engine takes a `usize`; a file format can use a
/// type of its own, for values such as "all nodes", and then call [`Active::with_neighbors`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default = "usual_active", deny_unknown_fields)]
#[serde(bound(deserialize = "K: Deserialize<'de> + From<usize>"))]
#[non_exhaustive]
pub struct Active<K = usize> {
    /// How many peers each node probes, which the paper calls k. A node with fewer reachable peers
    /// takes them all.
    pub neighbors: K,
    /// The mean time between one node's probes.
    pub interval: Time,
    /// How that time varies.
    pub timer: Timer,
    /// When an unanswered probe is given up. A slow reply is used however late it comes.
    pub timeout: Time,
    /// A neighbour is replaced after this many timeouts in a row.
    pub replace_after: u8,
    /// If set, a node replaces its longest-serving neighbour with a fresh peer once in this many probes.
    pub rotate_every: Option<u32>,
    /// If set, a node filters each peer's samples.
    pub filter: Option<Filter>,
    /// How a node learns the peer's round trip to it.
    pub reverse: Reverse,
    /// The share of a node's first neighbours that are its truly nearest peers, which it is told for free.
    pub near: f64,
    /// Whether a node that joins becomes a neighbour of as many nodes as it would have been from the start.
    pub take_newcomers: bool,
}

impl Default for Active {
    fn default() -> Self {
        Self {
            neighbors: 32,
            interval: Time::from_secs(1),
            timer: Timer::Periodic,
            timeout: Time::from_secs(5),
            replace_after: 3,
            rotate_every: None,
            filter: None,
            reverse: Reverse::default(),
            near: 0.0,
            take_newcomers: false,
        }
    }
}

impl<K> Active<K> {
    /// The same settings with another number of neighbours.
    pub fn with_neighbors<N>(self, neighbors: N) -> Active<N> {
        Active {
            neighbors,
            interval: self.interval,
            timer: self.timer,
            timeout: self.timeout,
            replace_after: self.replace_after,
            rotate_every: self.rotate_every,
            filter: self.filter,
            reverse: self.reverse,
            near: self.near,
            take_newcomers: self.take_newcomers,
        }
    }
}

fn usual_active<K: From<usize>>() -> Active<K> {
    let usual = Active::default();
    usual.with_neighbors(usual.neighbors.into())
}

/// The settings of passive arrival.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Passive {
    /// A node keeps the neighbours it heard from within this window.
    pub window: Time,
    /// If set, a node filters each peer's samples.
    pub filter: Option<Filter>,
    /// The mean time between one node's contacts, which come at random times. A trace overrides it.
    pub interval: Time,
    /// How unevenly peers are contacted, as the exponent of a Zipf law. At 0, all are equally likely.
    /// A trace overrides it.
    pub skew: f64,
    /// How a node learns the peer's round trip to it.
    pub reverse: Reverse,
}

impl Default for Passive {
    fn default() -> Self {
        let window = Time::from_secs(30 * 60);
        Self {
            window,
            filter: Some(Filter::Median(window)),
            interval: Time::from_secs(1),
            skew: 0.8,
            reverse: Reverse::default(),
        }
    }
}

/// The gaps between one node's probes. Every node starts at a random phase.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Timer {
    /// Exactly the interval.
    Periodic,
    /// Uniform within this share of the interval, on either side.
    Jittered(f64),
    /// Exponential.
    Poisson,
}

impl Timer {
    #[inline]
    pub(crate) fn gap(self, mean: Time, random: &mut Stream) -> Time {
        match self {
            Self::Periodic => mean,
            Self::Jittered(share) => mean.scaled(1.0 + share * (2.0 * random.unit() - 1.0)),
            Self::Poisson => mean.scaled(random.exponential()),
        }
    }
}
