//! What a protocol that chooses whom to measure may see, and the limit that it is held to.

use crate::NodeId;

/// One place in a node's table of neighbours, which has as many as it may probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slot {
    /// Until it is probed, this is only a bare id that the membership service offers.
    pub peer: NodeId,
    /// Whether a probe has gone to it. The slot is then spent, until the peer falls silent.
    pub is_probed: bool,
}

impl Slot {
    /// The slot to probe when there is no choice to follow. It spends none, unless all are unspent.
    pub(crate) fn spent_near(slots: &[Self], random: usize) -> usize {
        let mut spent = (0..slots.len()).filter(|&slot| slots[slot].is_probed);
        random
            .checked_rem(spent.clone().count())
            .and_then(|place| spent.nth(place))
            .unwrap_or(random)
    }

    /// The slot for a probe to `peer`: its own, or else the last that is not spent.
    pub(crate) fn place_for(slots: &[Self], peer: NodeId) -> Option<usize> {
        slots
            .iter()
            .position(|slot| slot.peer == peer)
            .or_else(|| slots.iter().rposition(|slot| !slot.is_probed))
    }
}
