//! Implements the messages between landmarks and their server, which IDES and GNP share.
//!
//! The first landmark is also the server. Each other landmark attaches its row of delays to its
//! probes of the server, and finds its coordinates attached to the replies. Any node without
//! such coordinates fits itself to the landmarks that have theirs. Coordinates end in a flag that
//! says whether they came from the server.

use sim_core::{Leg, Node, NodeId, Protocol};

use super::{Reading, Round};

/// The server solves again only when the landmarks' delays have changed by this share on average.
/// New coordinates put every host out of date for a round, so a small change is not worth it.
const RESOLVE_ABOVE_CHANGE: f64 = 0.1;

/// Delays among the landmarks that have reported.
pub(crate) struct LandmarkMatrix {
    pub size: usize,
    cells_ms: Vec<Option<f64>>,
}

impl LandmarkMatrix {
    /// The delay in either direction. It is `None` on the diagonal, and if neither end measured it.
    pub fn get(&self, from: usize, to: usize) -> Option<f64> {
        self.cells_ms[from * self.size + to].or(self.cells_ms[to * self.size + from])
    }

    /// Like `get`, but a gap is filled with the shortest path through one other landmark. The
    /// diagonal is zero, and so is a gap with no such path.
    pub fn estimate(&self, from: usize, to: usize) -> f64 {
        let detours =
            (0..self.size).filter_map(|via| Some(self.get(from, via)? + self.get(via, to)?));
        let detour = || detours.reduce(f64::min).filter(|_| from != to);
        self.get(from, to).or_else(detour).unwrap_or(0.0)
    }
}

/// A node's memory in a protocol with landmarks and a server.
#[derive(Debug, Default)]
pub struct LandmarkState {
    pub(crate) round: Round,
    /// What the server knows of each landmark. It is empty at every other node.
    reports: Vec<Report>,
}

#[derive(Clone, Debug, Default)]
struct Report {
    row_ms: Vec<f32>,
    solved_row_ms: Vec<f32>,
    coordinates: Vec<f32>,
}

impl Report {
    fn change(&self) -> f64 {
        if self.row_ms.len() != self.solved_row_ms.len() {
            return f64::INFINITY;
        }
        let change =
            |(new, old): (&f32, &f32)| f64::from((new - old).abs() / new.max(*old).max(1e-9));
        let total: f64 = self.row_ms.iter().zip(&self.solved_row_ms).map(change).sum();
        total / self.row_ms.len().max(1) as f64
    }
}

/// The two computations in which landmark protocols differ. Both work on coordinates without the
/// final flag.
pub(crate) trait Placement: Protocol<Scalar = f32, Memory = LandmarkState> {
    /// Computes the coordinates of every landmark. It runs at the server.
    fn place_landmarks(&self, matrix: &LandmarkMatrix, node: &mut Node<'_, Self>) -> Vec<Vec<f32>>;

    /// Fits a node's own coordinates to its readings of the landmarks that are placed.
    fn place_host(&self, coordinates: &mut [f32], landmarks: &[&Reading]);

    fn write_message(node: Node<'_, Self>, to: NodeId, leg: Leg, out: &mut Vec<f32>) {
        let is_landmark = |id| node.landmarks.iter().position(|&landmark| landmark == id);
        match (leg, is_landmark(node.id), is_landmark(to)) {
            (Leg::Request, Some(_), Some(0)) => {
                out.extend(own_row(&node.memory.round, node.landmarks).into_iter().flatten())
            }
            (Leg::Reply, Some(0), Some(index)) => {
                out.extend(node.memory.reports.get(index).iter().flat_map(|r| &r.coordinates));
            }
            _ => {}
        }
    }

    fn read_message(node: Node<'_, Self>, from: NodeId, leg: Leg, attached: &[f32]) {
        match leg {
            Leg::Request if attached.len() == node.landmarks.len() => {
                file_report(
                    &mut node.memory.reports,
                    node.landmarks,
                    from,
                    attached.iter().copied(),
                );
            }
            Leg::Reply if attached.len() == node.coordinates.len() => {
                node.coordinates.copy_from_slice(attached);
            }
            _ => {}
        }
    }

    fn conclude_round(&self, mut node: Node<'_, Self>) {
        if node.landmarks.first() == Some(&node.id) {
            let LandmarkState { round, reports } = node.memory;
            if let Some(row_ms) = own_row(round, node.landmarks) {
                file_report(reports, node.landmarks, node.id, row_ms);
            }
            return self.serve(&mut node);
        }
        let Some((flag, coordinates)) = node.coordinates.split_last_mut() else { return };
        if *flag == 0.0 && node.memory.round.take_changed() {
            let placed: Vec<_> = node.memory.round.readings().filter(|r| r.is_placed()).collect();
            if !placed.is_empty() {
                self.place_host(coordinates, &placed);
            }
        }
    }

    fn serve(&self, node: &mut Node<'_, Self>) {
        let reports = &node.memory.reports;
        let reported = || (0..reports.len()).filter(|&i| !reports[i].row_ms.is_empty());
        let count = reported().count();
        let change = reported().map(|i| reports[i].change()).sum::<f64>();
        if count < 2 || change <= RESOLVE_ABOVE_CHANGE * count as f64 {
            return;
        }
        let known: Vec<usize> = reported().collect();
        let cell =
            |i: usize, j: usize| Some(f64::from(reports[i].row_ms[j])).filter(|ms| *ms > 0.0);
        let cells_ms = known.iter().flat_map(|&i| known.iter().map(move |&j| cell(i, j))).collect();
        let placed = self.place_landmarks(&LandmarkMatrix { size: known.len(), cells_ms }, node);
        for (index, mut coordinates) in known.into_iter().zip(placed) {
            coordinates.push(1.0);
            if index == 0 {
                node.coordinates.copy_from_slice(&coordinates);
            }
            let report = &mut node.memory.reports[index];
            (report.solved_row_ms, report.coordinates) = (report.row_ms.clone(), coordinates);
        }
    }
}

/// The methods of [`Protocol`] that are the same for every [`Placement`] with a `landmarks` field.
/// A blanket implementation would say so better, but may not be written for a foreign trait.
macro_rules! exchange_with_server {
    () => {
        fn join(&self, _node: Node<'_, Self>) {}

        fn observe(&self, node: Node<'_, Self>, sample: &sim_core::Sample, peer: &[f32]) {
            node.memory.round.record(sample, peer);
        }

        fn end_round(&self, node: Node<'_, Self>) {
            self.conclude_round(node);
        }

        fn attach(&self, node: Node<'_, Self>, to: u32, leg: sim_core::Leg, out: &mut Vec<f32>) {
            Self::write_message(node, to, leg, out);
        }

        fn receive(&self, node: Node<'_, Self>, from: u32, leg: sim_core::Leg, attached: &[f32]) {
            Self::read_message(node, from, leg, attached);
        }

        fn needs(&self) -> sim_core::Needs {
            sim_core::Needs::default().with_landmarks(Some(self.landmarks)).in_rounds()
        }

        fn memory_bytes(&self, neighbors: usize) -> usize {
            crate::shared::Round::bytes(neighbors, self.coordinate_count())
        }
    };
}
pub(crate) use exchange_with_server;

/// The node's delay to each landmark, with zero for an unknown one. `None` before the first reply.
fn own_row(round: &Round, landmarks: &[NodeId]) -> Option<impl Iterator<Item = f32>> {
    let delay =
        |&id: &NodeId| round.readings().find(|r| r.peer == id).map_or(0.0, |r| r.rtts_ms[0] as f32);
    round.readings().next().map(|_| landmarks.iter().map(delay))
}

fn file_report(
    reports: &mut Vec<Report>,
    landmarks: &[NodeId],
    from: NodeId,
    row_ms: impl Iterator<Item = f32>,
) {
    if let Some(index) = landmarks.iter().position(|&landmark| landmark == from) {
        reports.resize(landmarks.len(), Report::default());
        reports[index].row_ms.clear();
        reports[index].row_ms.extend(row_ms);
    }
}
