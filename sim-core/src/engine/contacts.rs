//! Neighbours under passive arrival: whoever a node has heard from within the window (§IV-C).

use foldhash::HashMap;

use crate::{Experiment, Network, NodeId, Probing, Purpose, Stream, Time};

#[derive(Clone, Copy)]
struct Contact {
    slot: u32,
    expires: Time,
}

#[derive(Clone, Default)]
struct Book {
    contacts: HashMap<NodeId, Contact>,
    free_slots: Vec<u32>,
    /// No contact expires before this.
    next_expiry: Time,
}

#[derive(Default)]
pub(super) struct Contacts {
    books: Vec<Book>,
    window: Time,
    /// By node: the popularity of it and all nodes before it. Only for generated arrival.
    cumulative_popularity: Vec<f64>,
}

impl Contacts {
    pub fn new(experiment: &Experiment<'_>) -> Self {
        let Probing::Passive(passive) = experiment.probing else { return Self::default() };
        let count = experiment.network.nodes();
        let ranks = experiment.seed.stream(Purpose::Neighbors).permutation(count);
        let running_sum = |sum: &mut f64, rank: u32| {
            *sum += libm::pow(f64::from(rank + 1), -passive.skew);
            Some(*sum)
        };
        Self {
            books: vec![Book::default(); count],
            window: passive.window,
            cumulative_popularity: ranks.into_iter().scan(0.0, running_sum).collect(),
        }
    }

    /// A peer drawn by popularity; or uniformly, if the node can reach few of the popular ones.
    pub fn popular_peer(
        &self,
        node: NodeId,
        network: &dyn Network,
        random: &mut Stream,
    ) -> Option<NodeId> {
        let sums = &self.cumulative_popularity;
        let draw = |_| {
            let pick = random.unit() * sums[sums.len() - 1];
            sums.partition_point(|&sum| sum < pick) as NodeId
        };
        let reaches = |&peer: &NodeId| network.reaches(node, peer);
        (0..16).map(draw).find(reaches).or_else(|| network.random_peer(node, random))
    }

    /// Drops the contacts that have been silent for longer than the window, and returns their slots.
    pub fn expire(&mut self, node: NodeId, now: Time) -> Vec<u32> {
        let Book { contacts, free_slots, next_expiry } = &mut self.books[node as usize];
        if now <= *next_expiry {
            return Vec::new();
        }
        *next_expiry = now + self.window;
        let mut silent: Vec<_> = contacts.extract_if(|_, it| it.expires < now).collect();
        // The order decides who gets which slot next, so it must not be the hash map's.
        silent.sort_unstable_by_key(|entry| entry.0);
        let slots: Vec<u32> = silent.into_iter().map(|entry| entry.1.slot).collect();
        free_slots.extend(&slots);
        *next_expiry = contacts.values().map(|c| c.expires).fold(*next_expiry, Time::min);
        slots
    }

    /// Notes that `node` heard from `peer`. Returns the peer's slot, and whether it is new there.
    pub fn hear(&mut self, node: NodeId, peer: NodeId, now: Time) -> (usize, bool) {
        let Book { contacts, free_slots, .. } = &mut self.books[node as usize];
        let (expires, known) = (now + self.window, contacts.len());
        let fresh = || Contact { slot: free_slots.pop().unwrap_or(known as u32), expires };
        let contact = contacts.entry(peer).or_insert_with(fresh);
        contact.expires = expires;
        (contact.slot as usize, contacts.len() > known)
    }

    pub fn clear(&mut self, node: NodeId) {
        if let Some(book) = self.books.get_mut(node as usize) {
            *book = Book::default();
        }
    }
}
