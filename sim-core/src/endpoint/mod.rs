//! Runs one node in a real service. It does no input or output, and reads no clock.

mod directory;
mod readiness;
mod saved;
mod upgrade;
mod wire;

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::agent::MAX_RTT_MS;
use crate::random::Lookup;
use crate::{Agent, Invalid, Leg, NodeId, Protocol, Time, require, short_name};
use directory::{Directory, id_of};
use readiness::Readiness;
pub use wire::Refusal;
use wire::{Format, Kind};

/// A request is given up after this long, which is the simulator's default.
const TIMEOUT: Time = Time::from_secs(5);
/// With more requests under way, the oldest is given up.
const MOST_PENDING: usize = 1024;
/// A protocol may choose a peer that the application has not named. It is then asked again.
const CHOICES: usize = 8;

/// How an [`Endpoint`] runs its protocol. Start from the default, and change fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EndpointSettings {
    /// How many peers the node probes. The default is 32.
    pub neighbors: usize,
    /// The protocol sees every delay multiplied by this, and its predictions are divided by it. Set it
    /// to the factor by which `dmfsim compare` rescaled your delays, at every node. The default is 1.
    pub delay_factor: f64,
}

impl Default for EndpointSettings {
    fn default() -> Self {
        Self { neighbors: 32, delay_factor: 1.0 }
    }
}

/// A probe for the application to send.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request<Name> {
    /// The peer to send it to.
    pub to: Name,
    /// What to send.
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Pending {
    token: u32,
    peer: NodeId,
    sent: Time,
}

/// What an endpoint keeps besides the protocol's state.
#[derive(Serialize, Deserialize)]
struct Books<Name> {
    directory: Directory<Name>,
    /// The oldest first.
    pending: VecDeque<Pending>,
    requests: u32,
    readiness: Readiness,
    /// The latest time on the application's clock, and the same on the node's, which never goes back.
    last_reading: Duration,
    now: Time,
}

/// One node of a protocol in a real service, which carries its messages as bytes.
///
/// About once a second, send a [`request`](Self::request). Give each request that arrives to
/// [`answer`](Self::answer) and send the result back, and give each reply to
/// [`take_reply`](Self::take_reply). Publish the node's [`card`](Self::card), and
/// [predict](Self::predict_ms) the delay to any node from that node's card.
///
/// `Name` is how the application names peers, such as a `SocketAddr` or a `String`. Each node must have
/// the same name at all nodes. Every `now` is the time on a steady clock, such as `Instant::elapsed`.
///
/// No bytes can make an endpoint panic or grow. It does not authenticate them, so a peer can still lie.
pub struct Endpoint<P: Protocol, Name> {
    agent: Agent<P>,
    id: NodeId,
    format: Format,
    /// The text whose hash is the format's tag.
    identity: String,
    settings: EndpointSettings,
    books: Books<Name>,
}

impl<P: Protocol + Serialize, Name: Serialize + PartialEq + Clone> Endpoint<P, Name> {
    /// Creates a node that is called `name`, with no peers yet.
    ///
    /// Fails if a setting or a parameter is out of range, or if the protocol needs landmarks or rounds.
    pub fn new(protocol: P, name: &Name, settings: EndpointSettings) -> Result<Self, Invalid> {
        let needs = protocol.needs();
        let is_plain = needs.landmarks.is_none() && !needs.rounds;
        require::that(
            is_plain,
            "protocol",
            "must need neither landmarks nor rounds; use an Agent",
        )?;
        require::positive("delay_factor", settings.delay_factor)?;
        let unwritable = |field: &str| Invalid {
            field: field.to_owned(),
            rule: "must be serialisable".to_owned(),
        };
        let identity = wire::as_text(&(&protocol, settings.delay_factor))
            .map_err(|_| unwritable("protocol"))?;
        let tag = wire::digest(identity.as_bytes());
        let id = id_of(name).ok_or_else(|| unwritable("name"))?;
        let mut agent = Agent::new(protocol, id, settings.neighbors)?;
        agent.max_rtt_ms = MAX_RTT_MS * settings.delay_factor;
        let books = Books {
            directory: Directory::new(id),
            pending: VecDeque::new(),
            requests: 0,
            readiness: Readiness::default(),
            last_reading: Duration::ZERO,
            now: Time::ZERO,
        };
        Ok(Self { agent, id, format: Format { tag }, identity, settings, books })
    }

    /// Names a peer that the node may probe and learn from. Its own name and a repeat are ignored.
    pub fn add_peer(&mut self, name: Name) {
        self.books.directory.add(name);
    }

    /// Forgets a peer that has left for good. One that merely falls silent is replaced by itself.
    pub fn remove_peer(&mut self, name: &Name) {
        if let Some(id) = self.books.directory.find(name) {
            self.books.directory.remove(id);
            self.books.pending.retain(|pending| pending.peer != id);
            self.agent.forget(id);
        }
    }

    /// Makes the next probe, which should be sent at once. Returns `None` if there is no peer.
    pub fn request(&mut self, now: Duration) -> Option<Request<Name>> {
        self.advance(now);
        self.give_up_on_silence();
        let (peer, to) = self.choose()?;
        self.books.requests = self.books.requests.wrapping_add(1);
        let token = Lookup::from_key(self.books.now.nanos()).bits(peer, self.books.requests) as u32;
        self.books.pending.push_back(Pending { token, peer, sent: self.books.now });
        let mut bytes = self.format.header(Kind::Request, token);
        wire::put_numbers(&self.agent.attachment(peer, Leg::Request), &mut bytes);
        Some(Request { to, bytes })
    }

    /// Returns the reply to a request, which should be sent back at once. The node answers anyone, but
    /// learns only from its peers.
    pub fn answer(
        &mut self,
        now: Duration,
        from: &Name,
        request: &[u8],
    ) -> Result<Vec<u8>, Refusal> {
        let (token, body) = self.format.open(Kind::Request, request)?;
        let attached = wire::numbers(body)?;
        self.advance(now);
        if let Some(peer) = self.books.directory.find(from) {
            self.agent.receive(peer, Leg::Request, &attached);
            self.recover_from_overflow();
        }
        let mut reply = self.format.header(Kind::Reply, token);
        wire::put_numbers(self.agent.coordinates(), &mut reply);
        if let Some(asker) = id_of(from) {
            wire::put_numbers(&self.agent.attachment(asker, Leg::Reply), &mut reply);
        }
        Ok(reply)
    }

    /// Learns from a reply that arrived at `now`, and returns the round trip in milliseconds.
    pub fn take_reply(&mut self, now: Duration, from: &Name, reply: &[u8]) -> Result<f64, Refusal> {
        let (token, body) = self.format.open(Kind::Reply, reply)?;
        let numbers = wire::numbers(body)?;
        let width = self.agent.coordinates().len();
        let (theirs, attached) = numbers.split_at_checked(width).ok_or(Refusal::Malformed)?;
        let peer = self.books.directory.find(from).ok_or(Refusal::Unexpected)?;
        self.advance(now);
        let place = self.books.pending.iter().position(|it| it.token == token && it.peer == peer);
        let pending = place.and_then(|place| self.books.pending.remove(place));
        let rtt_ms = (self.books.now - pending.ok_or(Refusal::Unexpected)?.sent).ms();
        if !(rtt_ms > 0.0 && rtt_ms <= MAX_RTT_MS) {
            return Err(Refusal::Unexpected);
        }
        let scaled_ms = rtt_ms * self.settings.delay_factor;
        self.books.directory.note_answer(peer);
        self.books.readiness.record(self.agent.predict_ms(theirs).unwrap_or(f64::NAN), scaled_ms);
        self.agent.receive(peer, Leg::Reply, attached);
        self.agent.observe(self.books.now, peer, scaled_ms, theirs);
        self.recover_from_overflow();
        Ok(rtt_ms)
    }

    /// The node's coordinates, for others to predict from. It has none to give until it is *ready*: until
    /// its [`recent_error`](Self::recent_error) has been 0.25 or less, or it has taken 320 replies.
    pub fn card(&self) -> Option<Vec<u8>> {
        self.books.readiness.is_ready.then(|| {
            let mut card = self.format.header(Kind::Card, 0);
            wire::put_numbers(self.agent.coordinates(), &mut card);
            card
        })
    }

    /// The round trip in milliseconds from this node to the one whose [`card`](Self::card) this is.
    /// Returns `None` if this node is not ready, or if that is no card of the same protocol.
    pub fn predict_ms(&self, card: &[u8]) -> Option<f64> {
        self.predict_between_ms(&self.card()?, card)
    }

    /// Whether `card` may be that of the node `name`. Check each card that a peer gives you: in a protocol whose
    /// cards name their node, a liar could otherwise pass for one that you have measured.
    pub fn is_card_of(&self, name: &Name, card: &[u8]) -> bool {
        let place = self.agent.protocol().layout().and_then(|layout| layout.name_place);
        let is_named = |numbers: Vec<P::Scalar>| {
            place.is_none_or(|place| {
                id_of(name).is_some_and(|id| numbers[place].into() == f64::from(short_name(id)))
            })
        };
        self.read_card(card).is_some_and(is_named)
    }

    fn read_card(&self, card: &[u8]) -> Option<Vec<P::Scalar>> {
        let numbers = wire::numbers(self.format.open(Kind::Card, card).ok()?.1).ok()?;
        (numbers.len() == self.agent.coordinates().len()).then_some(numbers)
    }

    /// The round trip in milliseconds between two nodes, from their cards.
    pub fn predict_between_ms(&self, from: &[u8], to: &[u8]) -> Option<f64> {
        let scaled_ms = self.agent.protocol().predict(&self.read_card(from)?, &self.read_card(to)?);
        Some(scaled_ms / self.settings.delay_factor).filter(|ms| (0.0..f64::INFINITY).contains(ms))
    }

    /// The median relative error with which the node foresaw its last 32 round trips, once it has that
    /// many. They are to its neighbours, so the error to other nodes is larger.
    pub fn recent_error(&self) -> Option<f64> {
        self.books.readiness.median_error()
    }

    fn advance(&mut self, reading: Duration) {
        let Books { last_reading, now, pending, .. } = &mut self.books;
        match reading.checked_sub(*last_reading) {
            Some(passed) => {
                *now = *now + Time::from_nanos(passed.as_nanos().try_into().unwrap_or(u64::MAX))
            }
            // The clock has started again, so nothing that is under way can be timed.
            None => pending.clear(),
        }
        *last_reading = reading;
        self.agent.set_clock(*now);
    }

    fn give_up_on_silence(&mut self) {
        let Books { pending, directory, now, .. } = &mut self.books;
        while let Some(&oldest) = pending.front()
            && (*now - oldest.sent > TIMEOUT || pending.len() >= MOST_PENDING)
        {
            pending.pop_front();
            if directory.note_miss(oldest.peer) {
                self.agent.forget(oldest.peer);
            }
        }
    }

    fn choose(&mut self) -> Option<(NodeId, Name)> {
        let directory = &self.books.directory;
        for _ in 0..CHOICES {
            let peer = self.agent.choose(&directory.order)?;
            match directory.name(peer) {
                Some(name) => return Some((peer, name.clone())),
                None => self.agent.forget(peer),
            }
        }
        None
    }

    /// A lie can drive some protocols to coordinates that no peer would accept any more.
    fn recover_from_overflow(&mut self) {
        if !wire::is_bounded(self.agent.coordinates()) {
            self.agent.start_over();
            self.books.readiness = Readiness::default();
        }
    }
}
