//! What users are told of each protocol's parameters, and the ranges that tuning tries.

use sim_core::Parameter;

fn tuned(name: &str, range: &str, meaning: &str) -> Parameter {
    Parameter::new(name, meaning).tuned(range)
}

fn rank(range: &str) -> Parameter {
    tuned("rank", range, "The length of the outgoing and of the incoming vector.")
}

fn lambda(range: &str) -> Parameter {
    tuned("lambda", range, "The weight of the regulariser.")
}

fn dimensions() -> Parameter {
    tuned("dimensions", "2..32", "The dimension of the space, not counting any height.")
}

fn height() -> Parameter {
    tuned(
        "height",
        "[true, false]",
        "Whether each node has a height, which stands for its access link.",
    )
}

fn cc() -> Parameter {
    tuned("cc", "0.02..0.5", "The share of an error that a fully uncertain node corrects.")
}

fn ce() -> Parameter {
    tuned("ce", "0.02..0.5", "How fast the estimate of its own error moves.")
}

fn landmarks() -> Parameter {
    tuned("landmarks", "8..32", "How many landmarks there are. The first is also the server.")
}

fn filter_samples() -> Parameter {
    tuned("filter_samples", "1..8", "How many of a peer's samples the median filter keeps.")
}

/// What the two protocols that descend a gradient share.
fn with_descent(mut own: Vec<Parameter>, has_landmarks: bool) -> Vec<Parameter> {
    let loss = "How errors are penalised: L1, L2, Huber(delta_ms: 5) or \
                EpsilonInsensitive(epsilon_ms: 1).";
    own.extend([
        tuned("loss", "[L1, L2]", loss),
        tuned(
            "learning_rate",
            "[LineSearch, LineSearchFrom(0.1), LineSearchFrom(0.003), Constant(0.001)]",
            "The size of a step: LineSearch, or Constant(0.001).",
        ),
        tuned("trials", "4..16", "How many step sizes the line search may try."),
        tuned(
            "tolerance",
            "[Relative(0), Relative(0.01), Relative(0.05)]",
            "How much worse a step of the line search may make the loss.",
        ),
        tuned(
            "batch",
            "[Minibatch, Single]",
            "Whether an update uses all neighbours or only the latest sample.",
        ),
        tuned(
            "decay",
            "[Off, On]",
            "Whether neighbours that were measured long ago count for less.",
        ),
    ]);
    // To give landmarks to a protocol that has none would make it another protocol.
    let landmarks = Parameter::new(
        "landmarks",
        "Probe this many shared landmarks instead of random neighbours.",
    );
    own.push(if has_landmarks { landmarks.tuned("8..32") } else { landmarks });
    own
}

pub(crate) fn adaptive() -> Vec<Parameter> {
    let is_shared = |it: &Parameter| {
        ["rank", "lambda", "prior", "dimensions", "blend", "max_peers"].contains(&it.name.as_str())
    };
    let own = [
        tuned(
            "twins",
            "0..0.4",
            "The share of its neighbours that a node chooses for their likeness.",
        ),
        tuned("listed_peers", "1..6", "How many of its nearest measured peers a node publishes."),
        tuned("filter_samples", "1..8", "A round trip is the least of this many samples of it."),
        tuned(
            "guard",
            "[true, false]",
            "Whether a node leaves out the peers that it finds implausible.",
        ),
    ];
    hybrid().into_iter().filter(is_shared).chain(own).collect()
}

pub(crate) fn als() -> Vec<Parameter> {
    vec![rank("2..32"), lambda("1..1000")]
}

pub(crate) fn dmfsgd(has_landmarks: bool) -> Vec<Parameter> {
    with_descent(
        vec![
            rank("2..32"),
            lambda("0.03..10"),
            tuned(
                "non_negative",
                "[true, false]",
                "Whether coordinates are kept from falling below zero.",
            ),
            tuned(
                "model",
                "[Plain, Symmetric, Height]",
                "What is fitted: Plain, Symmetric or Height.",
            ),
            tuned(
                "symmetric_predictions",
                "[true, false]",
                "Whether a prediction is the mean of both directions.",
            ),
            tuned(
                "both_ends",
                "[true, false]",
                "Whether the probed node learns too, which the paper does not have.",
            ),
        ],
        has_landmarks,
    )
}

pub(crate) fn euclidean_sgd(has_landmarks: bool) -> Vec<Parameter> {
    with_descent(
        vec![dimensions(), tuned("lambda", "0..0.1", "The pull towards the origin.")],
        has_landmarks,
    )
}

pub(crate) fn gnp() -> Vec<Parameter> {
    vec![
        dimensions(),
        landmarks(),
        tuned("sweeps", "5..40", "How many times the server refits each landmark to the others."),
    ]
}

pub(crate) fn harvard_vivaldi() -> Vec<Parameter> {
    vec![
        dimensions(),
        height(),
        tuned("cc", "0.02..0.5", "The share of the summed force that a node follows."),
        ce(),
        filter_samples(),
        tuned("max_neighbors", "32..512", "The most neighbours that a node remembers."),
        tuned(
            "confidence_weight",
            "[true, false]",
            "Whether a move is scaled by Vivaldi's confidence weight.",
        ),
        tuned(
            "gravity_rho_ms",
            "[None, 256, 1024]",
            "The distance at which the pull to the origin is 1 ms; None for no pull.",
        ),
        tuned(
            "update_filter_ms",
            "[None, 1, 5]",
            "How far a node must move before its predictions follow; None for at once.",
        ),
    ]
}

pub(crate) fn hybrid() -> Vec<Parameter> {
    vec![
        tuned("rank", "4..32", "The number of factors."),
        tuned("lambda", "0.3..4", "Their ridge, per square root of the number of peers."),
        tuned("prior", "0..1", "The ridge pulls towards this share of the nearest peers' factors."),
        tuned(
            "cutoff",
            "4..40",
            "A residual of this many typical errors is halfway to being ignored.",
        ),
        tuned("dimensions", "2..10", "The dimension of the Euclidean model."),
        tuned("blend", "0..1", "The share of the Euclidean model in a prediction."),
        tuned(
            "reach",
            "0.5..5",
            "The two models may differ by this many typical errors in a blend.",
        ),
        tuned("both_ends", "[true, false]", "Whether the probed node learns too."),
        tuned("max_peers", "32..512", "The most peers that a node remembers."),
    ]
}

pub(crate) fn ides() -> Vec<Parameter> {
    vec![
        rank("2..24"),
        landmarks(),
        tuned(
            "factorization",
            "[Svd, Nmf]",
            "How the server factorises the landmarks' matrix: Svd or Nmf.",
        ),
        tuned("iterations", "50..400", "The most iterations that the factorisation takes."),
        tuned(
            "zero_diagonal",
            "[true, false]",
            "Whether a landmark's delay to itself is fitted as zero.",
        ),
    ]
}

pub(crate) fn phoenix() -> Vec<Parameter> {
    vec![
        rank("2..32"),
        lambda("0.3..100"),
        tuned(
            "cutoff",
            "3..30",
            "A neighbour whose error is this many times the median is ignored.",
        ),
        tuned(
            "weight",
            "[Squared, Linear]",
            "How fast the weight of a badly fitting neighbour falls: Squared or Linear.",
        ),
    ]
}

pub(crate) fn serf() -> Vec<Parameter> {
    vec![
        dimensions(),
        tuned("max_error", "0.5..3", "The first and the largest estimate of its own error."),
        cc(),
        ce(),
        tuned(
            "adjustment_samples",
            "0..40",
            "How many residuals the adjustment averages; 0 turns it off.",
        ),
        tuned("min_height_s", "0.000001..0.001", "The smallest height, in seconds."),
        filter_samples(),
        tuned("gravity_rho_s", "15..1500", "The scale of the pull towards the origin, in seconds."),
    ]
}

pub(crate) fn vivaldi() -> Vec<Parameter> {
    let step = tuned(
        "constant_step",
        "[None, 0.01, 0.05, 0.25]",
        "The share of every error to correct; None for the adaptive step.",
    );
    vec![dimensions(), height(), cc(), ce(), step]
}

pub(crate) fn tiv_vivaldi() -> Vec<Parameter> {
    let own = [
        tuned(
            "period",
            "30..300",
            "The probes between one ranking of the neighbours and the next.",
        ),
        tuned("dropped", "0..0.5", "The share of the neighbours that each ranking leaves out."),
    ];
    [vec![dimensions(), height(), cc(), ce()], own.into()].concat()
}
