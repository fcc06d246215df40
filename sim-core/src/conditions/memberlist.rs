//! Describes the probing of memberlist, the library under Serf and Consul.

use serde::{Deserialize, Serialize};

use crate::{Filter, Invalid, Reverse, Time, require};

/// Each node walks through a shuffled list of all members, and shuffles it again at the end. It
/// skips the members that have been declared dead, and takes no sample from a late answer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Memberlist {
    /// Which of memberlist's two sets of defaults applies.
    pub profile: Profile,
    /// The time between one node's probes, if that is not the profile's.
    pub interval: Option<Time>,
    /// The longest round trip that gives a sample, if that is not the profile's.
    pub timeout: Option<Time>,
    /// A node remembers this many members, those that it took in last. A protocol that sets
    /// [`Needs::all_members`](crate::Needs::all_members) remembers all.
    pub remembered: usize,
    /// If set, a node filters each peer's samples.
    pub filter: Option<Filter>,
    /// How a node learns the peer's round trip to it.
    pub reverse: Reverse,
}

/// One of memberlist's sets of defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Profile {
    /// A probe every second, and a timeout of 500 ms.
    #[default]
    Lan,
    /// A probe every 5 seconds, and a timeout of 3 s.
    Wan,
}

impl Default for Memberlist {
    fn default() -> Self {
        Self {
            profile: Profile::Lan,
            interval: None,
            timeout: None,
            remembered: 128,
            filter: None,
            reverse: Reverse::default(),
        }
    }
}

impl Memberlist {
    /// The time between one node's probes.
    pub fn probe_interval(&self) -> Time {
        self.interval.unwrap_or(match self.profile {
            Profile::Lan => Time::from_secs(1),
            Profile::Wan => Time::from_secs(5),
        })
    }

    /// The longest round trip that gives a sample. A probe is forgotten when the next is due.
    pub fn probe_timeout(&self) -> Time {
        let timeout = self.timeout.unwrap_or(match self.profile {
            Profile::Lan => Time::from_ms(500.0),
            Profile::Wan => Time::from_secs(3),
        });
        timeout.min(self.probe_interval())
    }

    /// How long after it has left a member is declared dead: the shortest suspicion timeout.
    pub(crate) fn time_to_declare_dead(&self, members: usize) -> Time {
        let multiplier = match self.profile {
            Profile::Lan => 4.0,
            Profile::Wan => 6.0,
        };
        self.probe_interval().scaled(multiplier * libm::log10(members as f64).max(1.0))
    }

    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        require::lasting("timeout", self.probe_timeout())?;
        require::that(self.remembered > 0, "remembered", "must be at least 1")
    }
}
