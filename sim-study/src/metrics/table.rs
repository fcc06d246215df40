//! The table of metrics. A new metric is one entry. Users' scripts rely on the names of the columns.

use super::definition::{Better, Definition, Form, InSummary};

const AT_THE_END: Definition = Definition {
    column: "",
    name: "",
    unit: "",
    better: Some(Better::Lower),
    form: Form::Number,
    heading: "",
    meaning: "",
    is_in_series: false,
    is_averaged: true,
    summary: InSummary::Mean,
    read: |_| None,
};
const AT_CHECKPOINTS: Definition = Definition { is_in_series: true, ..AT_THE_END };
const SO_FAR: Definition = Definition { is_averaged: false, ..AT_CHECKPOINTS };
const ERROR: Definition = Definition { summary: InSummary::MeanAndDifference, ..AT_CHECKPOINTS };

macro_rules! metrics {
    ($($(#[$doc:meta])+ $variant:ident $definition:tt)+) => {
        /// A number that is reported for each run. The manual's page on results defines them.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Metric {
            $($(#[$doc])+ $variant,)+
            /// A score of your own; see [`Metric::own`].
            Own(&'static str, Better),
        }

        impl Metric {
            #[doc(hidden)]
            pub fn definition(self) -> Definition {
                match self {
                    $(Self::$variant => const { Definition $definition },)+
                    Self::Own(name, better) => {
                        Definition { column: name, name, better: Some(better), ..AT_THE_END }
                    }
                }
            }
        }

        pub(super) const ALL: &[Metric] = &[$(Metric::$variant),+];
    };
}

metrics! {
    /// How many probes a node has sent, on average.
    ProbesPerNode {
        column: "probes_per_node",
        name: "Probes per node",
        better: None,
        read: |it| it.cost(it.at.probes_per_node),
        ..SO_FAR
    }
    /// The RMS error over the RMS delay.
    Stress {
        column: "stress",
        name: "Stress",
        heading: "stress",
        meaning: "Stress is the RMS error over the RMS delay.",
        read: |it| Some(it.all()?.stress),
        ..ERROR
    }
    /// The median absolute error.
    MaeMs {
        column: "mae_ms",
        name: "MAE",
        unit: "ms",
        heading: "MAE ms",
        meaning: "MAE is the median absolute error.",
        read: |it| Some(it.all()?.mae_ms),
        ..ERROR
    }
    /// The median relative error.
    ReeP50 {
        column: "ree_p50",
        name: "Median REE",
        heading: "REE p50",
        meaning: "REE is the relative error; p50 is its median and p90 its 90th percentile.",
        read: |it| Some(it.all()?.ree_p50),
        ..ERROR
    }
    /// The 90th percentile of the relative error.
    ReeP90 {
        column: "ree_p90",
        name: "90th-percentile REE",
        heading: "REE p90",
        read: |it| Some(it.all()?.ree_p90),
        ..ERROR
    }
    /// The median relative error of the pairs that were never probed.
    UnmeasuredReeP50 {
        column: "unmeasured_ree_p50",
        name: "Unmeasured median REE",
        heading: "unmeasured p50",
        meaning: "Unmeasured p50 is over the pairs that were never probed.",
        read: |it| Some(it.unmeasured()?.ree_p50),
        ..ERROR
    }
    /// The 90th percentile of their relative error.
    UnmeasuredReeP90 {
        column: "unmeasured_ree_p90",
        name: "Unmeasured 90th-percentile REE",
        read: |it| Some(it.unmeasured()?.ree_p90),
        ..ERROR
    }
    /// How many pairs were ever probed.
    MeasuredPairs {
        column: "measured_pairs",
        name: "Measured pairs",
        better: None,
        form: Form::Count,
        read: |it| Some(it.at.measured_pairs as f64),
        ..SO_FAR
    }
    /// How many requests and replies were sent.
    Messages {
        column: "messages",
        name: "Messages",
        form: Form::Count,
        read: |it| it.cost(it.at.messages as f64),
        ..SO_FAR
    }
    /// The size of all those messages.
    Bytes {
        column: "bytes",
        name: "Bytes",
        form: Form::Count,
        read: |it| it.cost(it.at.bytes as f64),
        ..SO_FAR
    }
    /// How many nodes have coordinates that are not finite, or absurdly large.
    DivergedNodes {
        column: "diverged_nodes",
        name: "Diverged nodes",
        form: Form::Count,
        summary: InSummary::Absent,
        read: |it| Some(it.at.diverged_nodes as f64),
        ..SO_FAR
    }
    /// The stress of the pairs that were never probed.
    UnmeasuredStress {
        column: "unmeasured_stress",
        name: "Unmeasured stress",
        read: |it| Some(it.unmeasured()?.stress),
        ..AT_CHECKPOINTS
    }
    /// The median absolute error of the pairs that were never probed.
    UnmeasuredMaeMs {
        column: "unmeasured_mae_ms",
        name: "Unmeasured MAE",
        unit: "ms",
        read: |it| Some(it.unmeasured()?.mae_ms),
        ..AT_CHECKPOINTS
    }
    /// The mean extra delay from choosing the peer that is predicted nearest.
    NearestPenaltyMs {
        column: "nearest_penalty_ms",
        name: "Nearest-peer penalty",
        unit: "ms",
        heading: "nearest penalty ms",
        meaning: "The nearest penalty is the mean extra delay from choosing the peer that is \
            predicted nearest.",
        read: |it| it.at.nearest_penalty_ms,
        ..AT_CHECKPOINTS
    }
    /// How fast predictions change.
    DriftMsPerS {
        column: "drift_ms_per_s",
        name: "Drift",
        unit: "ms/s",
        read: |it| it.at.drift_ms_per_s,
        ..AT_CHECKPOINTS
    }
    /// The size of all messages, over the number of nodes.
    BytesPerNode {
        column: "bytes_per_node",
        name: "Bytes per node",
        summary: InSummary::Absent,
        read: |it| it.cost(it.at.bytes as f64 / it.nodes as f64),
        ..SO_FAR
    }
    /// The simulated time.
    TimeS {
        column: "time_s",
        name: "Simulated time",
        unit: "s",
        better: None,
        summary: InSummary::Absent,
        read: |it| it.cost(it.at.at.secs()),
        ..SO_FAR
    }
    /// How many pairs the errors are over.
    ScoredPairs {
        column: "scored_pairs",
        name: "Scored pairs",
        better: None,
        form: Form::Count,
        summary: InSummary::Absent,
        read: |it| Some(it.all().map_or(0.0, |all| all.pairs as f64)),
        ..SO_FAR
    }
    /// The share of the nodes that were online, on average.
    OnlineFraction {
        column: "online_fraction",
        name: "Share online",
        better: None,
        form: Form::Share,
        read: |it| Some(it.outcome.online_fraction),
        ..AT_THE_END
    }
    /// The median time that a node takes from joining to predicting well.
    NewcomerS {
        column: "newcomer_s",
        name: "Newcomer time",
        unit: "s",
        form: Form::Wait,
        heading: "newcomer s",
        read: |it| it.outcome.newcomer_s,
        ..AT_THE_END
    }
    /// The longest time that the error took to recover from an event.
    RecoveryS {
        column: "recovery_s",
        name: "Recovery time",
        unit: "s",
        form: Form::Wait,
        heading: "recovery s",
        read: |it| it.outcome.recoveries.iter().filter_map(|it| it.seconds).reduce(f64::max),
        ..AT_THE_END
    }
    /// How many samples were thrown away as impossible.
    RejectedSamples {
        column: "rejected_samples",
        name: "Rejected samples",
        better: None,
        form: Form::Count,
        summary: InSummary::Absent,
        read: |it| Some(it.outcome.rejected_samples as f64),
        ..AT_THE_END
    }
    /// How many nodes the network has.
    Nodes {
        column: "nodes",
        name: "Nodes",
        better: None,
        form: Form::Count,
        summary: InSummary::Absent,
        read: |it| Some(it.nodes as f64),
        ..AT_THE_END
    }
    /// The share of a node's 5 nearest peers that are among its 5 predicted nearest.
    NearestRecall {
        column: "nearest_recall",
        name: "Recall of the 5 nearest",
        better: Some(Better::Higher),
        form: Form::Share,
        heading: "nearest recall",
        meaning: "Nearest recall is the share of a node's 5 nearest peers among its 5 predicted \
            nearest.",
        read: |it| it.ranking()?.nearest_recall,
        ..AT_THE_END
    }
    /// The share of pairs of a node's peers that it puts in the right order.
    RankAccuracy {
        column: "rank_accuracy",
        name: "Rank accuracy",
        better: Some(Better::Higher),
        form: Form::Share,
        heading: "rank accuracy",
        meaning: "Rank accuracy is the share of pairs of a node's peers that it puts in the right \
            order.",
        read: |it| it.ranking()?.rank_accuracy,
        ..AT_THE_END
    }
    /// The 90th percentile, over the nodes, of the nearest-peer penalty.
    NearestPenaltyP90Ms {
        column: "nearest_penalty_p90_ms",
        name: "90th-percentile penalty",
        unit: "ms",
        heading: "penalty p90 ms",
        meaning: "Penalty p90 is the 90th percentile, over the nodes, of that extra delay.",
        read: |it| Some(it.ranking()?.nearest_penalty_p90_ms),
        ..AT_THE_END
    }
    /// The 5th percentile of the relative error.
    ReeP5 {
        column: "ree_p5",
        name: "5th-percentile REE",
        read: |it| it.ree_quantile(0.05),
        ..AT_THE_END
    }
    /// The 25th percentile of the relative error.
    ReeP25 {
        column: "ree_p25",
        name: "25th-percentile REE",
        read: |it| it.ree_quantile(0.25),
        ..AT_THE_END
    }
    /// The 75th percentile of the relative error.
    ReeP75 {
        column: "ree_p75",
        name: "75th-percentile REE",
        read: |it| it.ree_quantile(0.75),
        ..AT_THE_END
    }
    /// The 95th percentile of the relative error.
    ReeP95 {
        column: "ree_p95",
        name: "95th-percentile REE",
        read: |it| it.ree_quantile(0.95),
        ..AT_THE_END
    }
    /// The median relative error of the pairs that no protocol may probe.
    ReservedReeP50 {
        column: "reserved_ree_p50",
        name: "Reserved median REE",
        heading: "reserved p50",
        meaning: "Reserved pairs are those that no protocol may probe.",
        read: |it| Some(it.at.reserved.as_ref()?.ree_p50),
        ..AT_THE_END
    }
    /// The 90th percentile of their relative error.
    ReservedReeP90 {
        column: "reserved_ree_p90",
        name: "Reserved 90th-percentile REE",
        heading: "reserved p90",
        read: |it| Some(it.at.reserved.as_ref()?.ree_p90),
        ..AT_THE_END
    }
    /// The most peers that measured any one node.
    MostPeersServed {
        column: "most_peers_served",
        name: "Most peers served",
        heading: "most served",
        meaning: "Most served is the most peers that measured any one node.",
        read: |it| it.is_simulated.then(|| it.outcome.most_peers_served() as f64),
        ..AT_THE_END
    }
    /// The share of honest nodes that take a liar for their nearest peer.
    LiarNearestShare {
        column: "liar_nearest_share",
        name: "Share with a liar as nearest",
        form: Form::Share,
        heading: "liar nearest",
        meaning: "Liar nearest is the share of honest nodes that take a liar for their nearest \
            peer.",
        read: |it| it.outcome.liar_nearest_share,
        ..AT_THE_END
    }
    /// The mean extra delay after measuring the 3 peers that seem nearest, and choosing the best.
    NearestPenalty3Ms {
        column: "nearest_penalty_3_ms",
        name: "Penalty after 3 probes",
        unit: "ms",
        heading: "after 3 ms",
        meaning: "After 3 and after 10 are the penalty if a node first measures so many of the peers \
            that seem nearest.",
        read: |it| Some(it.ranking()?.penalty_after_3_ms),
        ..AT_THE_END
    }
    /// The same for the 10 peers that seem nearest.
    NearestPenalty10Ms {
        column: "nearest_penalty_10_ms",
        name: "Penalty after 10 probes",
        unit: "ms",
        heading: "after 10 ms",
        read: |it| Some(it.ranking()?.penalty_after_10_ms),
        ..AT_THE_END
    }
    /// The time from which the median relative error stays within a tenth of its last value.
    ConvergedS {
        column: "converged_s",
        name: "Time to converge",
        unit: "s",
        form: Form::Wait,
        heading: "converged s",
        meaning: "Converged is the checkpoint from which the median REE stays within a tenth of its \
            last value, if the protocol has learnt anything.",
        read: |it| it.converged_s(),
        ..AT_THE_END
    }
    /// The traffic of one node in a second.
    BytesPerS {
        column: "bytes_per_s",
        name: "Traffic of a node",
        unit: "B/s",
        heading: "B/s a node",
        is_averaged: false,
        read: |it| it.cost(it.at.bytes as f64 / it.nodes as f64 / it.at.at.secs()).filter(|it| it.is_finite()),
        ..AT_THE_END
    }
    /// How fast nodes' coordinates move, in their own unit.
    MovementPerS {
        column: "movement_per_s",
        name: "Movement of coordinates",
        unit: "units/s",
        read: |it| it.at.movement_per_s,
        ..AT_CHECKPOINTS
    }
    /// How far the centre of the coordinates has moved since the start, in their own unit.
    CentreDrift {
        column: "centre_drift",
        name: "Drift of the centre",
        unit: "units",
        read: |it| it.at.centre_drift,
        ..AT_CHECKPOINTS
    }
    /// The mean extra delay from choosing the server that is predicted nearest.
    ServerPenaltyMs {
        column: "server_penalty_ms",
        name: "Server penalty",
        unit: "ms",
        heading: "server penalty ms",
        meaning: "The server penalty is the mean extra delay from choosing the server that is predicted \
                  nearest.",
        read: |it| it.at.server_penalty_ms,
        ..AT_CHECKPOINTS
    }
    /// The median relative error of the pairs inside a group.
    InsideReeP50 {
        column: "inside_ree_p50",
        name: "Median REE inside groups",
        heading: "inside p50",
        meaning: "Inside and between are the median REE of the pairs in one group and in two.",
        read: |it| it.groups()?.inside_ree_p50,
        ..AT_THE_END
    }
    /// The median relative error of the pairs between two groups.
    BetweenReeP50 {
        column: "between_ree_p50",
        name: "Median REE between groups",
        heading: "between p50",
        read: |it| it.groups()?.across_ree_p50,
        ..AT_THE_END
    }
    /// The share of nodes whose predicted nearest peer is in another group than their nearest one.
    WrongGroupShare {
        column: "wrong_group_share",
        name: "Share picking a wrong group",
        form: Form::Share,
        heading: "wrong group",
        meaning: "Wrong group is the share of nodes whose predicted nearest peer is in another group \
            than their nearest one.",
        read: |it| it.groups()?.wrong_group_share,
        ..AT_THE_END
    }
}
