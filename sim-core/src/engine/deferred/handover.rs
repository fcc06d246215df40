//! Shares the updates of a large network with other cores.
//!
//! The event loop collects updates in batches. A full batch goes to the first helper thread that has
//! room for it, or is run in place if none has.

use std::sync::Arc;
use std::thread::Scope;

use parking_lot::Mutex;

use super::batch::{Batch, Update};
use super::worker::Worker;
use crate::engine::flight::Flights;
use crate::engine::nodes::Nodes;
use crate::{Deferral, NodeId, Protocol, Seed, Stream};

/// A batch is small enough that the loop seldom has to wait for it, and large enough to pay for the
/// handover. Whole messages take longer each, and are waited for more often.
const UPDATES_IN_A_BATCH: usize = 64;
const MESSAGES_IN_A_BATCH: usize = 24;
/// A helper holds up to this many batches, so that it has the next one when it finishes one.
const HANDED_OVER: usize = 2;
/// The event loop cannot keep more helpers busy.
const MOST_HELPERS: usize = 7;
/// The size of a table that tells, for nearly all nodes at once, that no update of them waits.
const MARKS: usize = 1 << 14;

fn unused_stream() -> Stream {
    Seed::default().stream(crate::Purpose::Protocol)
}

/// The batches of one helper, which take turns. The loop and the helper never want the same one at once.
type Trays<P> = [Mutex<Batch<P>>; HANDED_OVER];

struct Helper<P: Protocol> {
    worker: Worker,
    trays: Arc<Trays<P>>,
    /// How many batches it has been given, and how many of them were taken back.
    given: usize,
    taken: usize,
    /// The nodes of the batches that it holds, the oldest first.
    away: Vec<NodeId>,
}

impl<P: Protocol> Helper<P> {
    fn start<'s>(scope: &'s Scope<'s, '_>, protocol: &'s P, trays: Trays<P>) -> Option<Self> {
        let trays = Arc::new(trays);
        let (its_trays, mut turn, mut unused) = (trays.clone(), 0, unused_stream());
        let job = move || {
            its_trays[turn % HANDED_OVER].lock().run(protocol, &mut unused);
            turn += 1;
        };
        let worker = Worker::start(scope, HANDED_OVER, Box::new(job))?;
        Some(Self { worker, trays, given: 0, taken: 0, away: Vec::new() })
    }

    fn has_room(&self) -> bool {
        self.given - self.taken < HANDED_OVER
    }

    /// Leaves an empty batch in place of `full`.
    fn give(&mut self, full: &mut Batch<P>) {
        self.away.extend(full.updates.iter().map(|update| update.node));
        std::mem::swap(full, &mut self.trays[self.given % HANDED_OVER].lock());
        self.given += 1;
        self.worker.ask();
    }

    /// Takes the oldest batch, which must have been run.
    fn take_back(&mut self, home: &mut Home<'_, '_, P>, marks: &mut [u16; MARKS]) {
        let mut batch = self.trays[self.taken % HANDED_OVER].lock();
        self.taken += 1;
        self.away.drain(..batch.updates.len());
        restore(&mut batch, home, marks);
    }
}

/// What updates are taken from, and given back to.
pub(crate) struct Home<'h, 'a, P: Protocol> {
    pub nodes: &'h mut Nodes<'a, P>,
    pub flights: &'h mut Flights<P::Scalar>,
}

pub(crate) struct Handover<P: Protocol> {
    helpers: Vec<Helper<P>>,
    filling: Batch<P>,
    /// By the low bits of a node's id: how many updates wait.
    marks: Box<[u16; MARKS]>,
    unused: Stream,
}

impl<P: Protocol> Handover<P> {
    pub fn start<'s, 'a: 's>(
        promise: &Deferral<P>,
        scope: &'s Scope<'s, '_>,
        nodes: &Nodes<'a, P>,
        threads: usize,
    ) -> Self {
        let size = if promise.covers_messages { MESSAGES_IN_A_BATCH } else { UPDATES_IN_A_BATCH };
        let batch = || Batch::new(size, nodes.arrival());
        let trays = || std::array::from_fn(|_| Mutex::new(batch()));
        let helper = |_| Helper::start(scope, nodes.protocol, trays());
        Self {
            helpers: (0..MOST_HELPERS.min(threads - 1)).filter_map(helper).collect(),
            filling: batch(),
            marks: Box::new([0; MARKS]),
            unused: unused_stream(),
        }
    }

    pub fn add(&mut self, home: &mut Home<'_, '_, P>, update: Update) {
        self.settle(home, update.node);
        self.marks[update.node as usize % MARKS] += 1;
        self.filling.add(update, home.nodes, home.flights);
        if self.filling.is_full() {
            self.hand_over(home);
        }
    }

    fn hand_over(&mut self, home: &mut Home<'_, '_, P>) {
        for helper in &mut self.helpers {
            while helper.worker.poll() {
                helper.take_back(home, &mut self.marks);
            }
        }
        match self.helpers.iter_mut().find(|helper| helper.has_room()) {
            Some(helper) => helper.give(&mut self.filling),
            None => self.run_here(home),
        }
    }

    /// Makes sure that no update of `node` waits.
    #[inline]
    pub fn settle(&mut self, home: &mut Home<'_, '_, P>, node: NodeId) {
        if self.marks[node as usize % MARKS] > 0 {
            self.fetch(home, node);
        }
    }

    fn fetch(&mut self, home: &mut Home<'_, '_, P>, node: NodeId) {
        let holder = self.helpers.iter().position(|helper| helper.away.contains(&node));
        // Where the loop has to wait anyway, it may as well work.
        if holder.is_some() || self.filling.updates.iter().any(|update| update.node == node) {
            self.run_here(home);
        }
        while let Some(helper) = holder.filter(|&it| self.helpers[it].away.contains(&node)) {
            self.wait(home, helper);
        }
    }

    pub fn settle_all(&mut self, home: &mut Home<'_, '_, P>) {
        self.run_here(home);
        while let Some(helper) = self.helpers.iter().position(|it| !it.away.is_empty()) {
            self.wait(home, helper);
        }
    }

    fn run_here(&mut self, home: &mut Home<'_, '_, P>) {
        self.filling.run(home.nodes.protocol, &mut self.unused);
        restore(&mut self.filling, home, &mut self.marks);
    }

    fn wait(&mut self, home: &mut Home<'_, '_, P>, helper: usize) {
        self.helpers[helper].worker.wait();
        self.helpers[helper].take_back(home, &mut self.marks);
    }
}

fn restore<P: Protocol>(
    batch: &mut Batch<P>,
    home: &mut Home<'_, '_, P>,
    marks: &mut [u16; MARKS],
) {
    for update in &batch.updates {
        marks[update.node as usize % MARKS] -= 1;
    }
    batch.restore(home.nodes, home.flights);
}
