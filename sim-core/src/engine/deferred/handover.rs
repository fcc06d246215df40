//! Shares the updates of a large network with a second core.
//!
//! The event loop collects updates, each with the node's state, in batches. A full batch goes to a
//! helper thread, or is run in place if that is busy.

use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::thread::Scope;

use crate::engine::nodes::Nodes;
use crate::{Deferral, Node, NodeId, Protocol, Sample, Seed, Stream, Time, prefetch};

/// A batch is small enough that the loop seldom has to wait for it, and large enough to pay for the
/// handover.
const UPDATES_IN_A_BATCH: usize = 64;
/// The helper holds up to this many batches, so that it has the next one when it finishes one.
const HANDED_OVER: usize = 2;
/// How many updates ahead a neighbour cache starts loading.
const PREFETCHED: usize = 2;
/// The size of a table that tells, for nearly all nodes at once, that no update of them waits.
const MARKS: usize = 1 << 14;
/// Waking a thread takes longer than a batch, so each side looks this often before it sleeps.
const LOOKS_BEFORE_SLEEP: usize = 2000;

struct Update<P: Protocol> {
    node: NodeId,
    now: Time,
    sample: Sample,
    memory: P::Memory,
}

struct Batch<P: Protocol> {
    updates: Vec<Update<P>>,
    /// For each update, the node's coordinates and then the peer's.
    coordinates: Vec<P::Scalar>,
    passive: bool,
    filtered: bool,
}

// SAFETY: only `P::Memory` might not be `Send`. A batch is made only in `Handover::start`, which takes
// a `Deferral<P>`, and that exists only if it is.
unsafe impl<P: Protocol> Send for Batch<P> {}

impl<P: Protocol> Batch<P> {
    fn run(&mut self, protocol: &P, unused: &mut Stream) {
        let (width, passive, filtered) = (protocol.coordinate_count(), self.passive, self.filtered);
        for (index, both) in self.coordinates.chunks_exact_mut(2 * width).enumerate() {
            self.updates
                .get(index + PREFETCHED)
                .into_iter()
                .for_each(|next| protocol.prefetch(&next.memory));
            let (Update { node, now, sample, memory }, (coordinates, peer)) =
                (&mut self.updates[index], both.split_at_mut(width));
            let node = Node {
                id: *node,
                now: *now,
                coordinates,
                memory,
                random: unused,
                landmarks: &[],
                passive,
                filtered,
            };
            protocol.observe(node, sample, peer);
        }
    }
}

fn unused_stream() -> Stream {
    Seed::default().stream(crate::Purpose::Protocol)
}

fn receive<T>(from: &Receiver<T>) -> Option<T> {
    for _ in 0..LOOKS_BEFORE_SLEEP {
        match from.try_recv() {
            Err(TryRecvError::Empty) => std::hint::spin_loop(),
            outcome => return outcome.ok(),
        }
    }
    from.recv().ok()
}

struct Helper<P: Protocol> {
    to_run: SyncSender<Batch<P>>,
    done: Receiver<Batch<P>>,
}

impl<P: Protocol> Helper<P> {
    /// The thread ends when this is dropped.
    fn start<'s>(scope: &'s Scope<'s, '_>, protocol: &'s P) -> Option<Self> {
        let ((to_run, waiting), (finished, done)) =
            (sync_channel::<Batch<P>>(HANDED_OVER), sync_channel(HANDED_OVER));
        let work = move || {
            let mut unused = unused_stream();
            while let Some(mut batch) = receive(&waiting) {
                batch.run(protocol, &mut unused);
                let _ = finished.send(batch);
            }
        };
        std::thread::Builder::new().spawn_scoped(scope, work).ok().map(|_| Self { to_run, done })
    }
}

pub(crate) struct Handover<P: Protocol> {
    helper: Helper<P>,
    filling: Batch<P>,
    spare: Vec<Batch<P>>,
    /// The nodes of the batches that the helper holds, the oldest first.
    away: Vec<NodeId>,
    /// By the low bits of a node's id: how many updates wait.
    marks: Box<[u8; MARKS]>,
    unused: Stream,
}

impl<P: Protocol> Handover<P> {
    pub fn start<'s>(
        _promise: Deferral<P>,
        scope: &'s Scope<'s, '_>,
        protocol: &'s P,
        [passive, filtered]: [bool; 2],
    ) -> Option<Self> {
        let batch = || Batch { updates: Vec::new(), coordinates: Vec::new(), passive, filtered };
        Some(Self {
            helper: Helper::start(scope, protocol)?,
            filling: batch(),
            spare: (0..HANDED_OVER).map(|_| batch()).collect(),
            away: Vec::new(),
            marks: Box::new([0; MARKS]),
            unused: unused_stream(),
        })
    }

    pub fn add(
        &mut self,
        nodes: &mut Nodes<'_, P>,
        node: NodeId,
        now: Time,
        sample: Sample,
        peer: &[P::Scalar],
    ) {
        self.settle(nodes, node);
        self.marks[node as usize % MARKS] += 1;
        self.filling.updates.push(Update {
            node,
            now,
            sample,
            memory: std::mem::take(&mut nodes.memories[node as usize]),
        });
        self.filling.coordinates.extend_from_slice(nodes.coordinates(node));
        self.filling.coordinates.extend_from_slice(peer);
        if self.filling.updates.len() == UPDATES_IN_A_BATCH {
            self.hand_over(nodes);
        }
    }

    fn hand_over(&mut self, nodes: &mut Nodes<'_, P>) {
        while let Ok(batch) = self.helper.done.try_recv() {
            self.take_back(nodes, batch);
        }
        let Some(empty) = self.spare.pop() else { return self.run_here(nodes) };
        let full = std::mem::replace(&mut self.filling, empty);
        self.away.extend(full.updates.iter().map(|update| update.node));
        // If the helper has panicked, waiting for this batch finds that out.
        let _ = self.helper.to_run.send(full);
    }

    /// Makes sure that no update of `node` waits.
    #[inline]
    pub fn settle(&mut self, nodes: &mut Nodes<'_, P>, node: NodeId) {
        if self.marks[node as usize % MARKS] > 0 {
            while self.away.contains(&node) {
                self.wait(nodes);
            }
            if self.filling.updates.iter().any(|update| update.node == node) {
                self.run_here(nodes);
            }
        }
    }

    pub fn settle_all(&mut self, nodes: &mut Nodes<'_, P>) {
        self.run_here(nodes);
        while !self.away.is_empty() {
            self.wait(nodes);
        }
    }

    fn run_here(&mut self, nodes: &mut Nodes<'_, P>) {
        self.filling.run(nodes.protocol, &mut self.unused);
        restore(&mut self.filling, nodes, &mut self.marks);
    }

    fn wait(&mut self, nodes: &mut Nodes<'_, P>) {
        let batch = receive(&self.helper.done).expect("an update panicked on the helper thread");
        self.take_back(nodes, batch);
    }

    fn take_back(&mut self, nodes: &mut Nodes<'_, P>, mut batch: Batch<P>) {
        prefetch(&batch.updates);
        self.away.drain(..batch.updates.len());
        restore(&mut batch, nodes, &mut self.marks);
        self.spare.push(batch);
    }
}

/// Empties a batch that has been run into the nodes.
fn restore<P: Protocol>(batch: &mut Batch<P>, nodes: &mut Nodes<'_, P>, marks: &mut [u8; MARKS]) {
    let width = nodes.width;
    for (update, both) in batch.updates.drain(..).zip(batch.coordinates.chunks_exact(2 * width)) {
        let node = update.node as usize;
        nodes.coordinates[node * width..][..width].copy_from_slice(&both[..width]);
        nodes.memories[node] = update.memory;
        marks[node % MARKS] -= 1;
    }
    batch.coordinates.clear();
}
