//! Saves an endpoint's whole state as bytes, and brings it back.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::upgrade::is_of_shrinking_adaptive;
use super::wire::{Format, Kind, Refusal, digest};
use super::{Books, Endpoint};
use crate::agent::AgentState;
use crate::{NodeId, Protocol};

#[derive(Serialize, Deserialize)]
struct Saved<Memory, Books> {
    id: NodeId,
    neighbors: usize,
    agent: AgentState<Memory>,
    books: Books,
}

impl<P, Name> Endpoint<P, Name>
where
    P: Protocol<Memory: Serialize + DeserializeOwned>,
    Name: Serialize + DeserializeOwned,
{
    /// The node's whole state, its peers included, for [`Endpoint::restore`].
    ///
    /// # Panics
    ///
    /// Panics if the `Serialize` of the protocol's memory fails. That of no built-in protocol can.
    pub fn save(&self) -> Vec<u8> {
        let saved = Saved {
            id: self.id,
            neighbors: self.settings.neighbors,
            agent: self.agent.state(),
            books: &self.books,
        };
        let text = ron::to_string(&saved).expect("the protocol's memory can be serialised");
        let mut bytes = self.format.header(Kind::SavedState, digest(text.as_bytes()));
        bytes.extend(text.as_bytes());
        bytes
    }

    /// Goes on from where the node that [saved](Endpoint::save) these bytes was. That must be a node
    /// with the same name, protocol and settings. The application's clock may have started again.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<(), Refusal> {
        let earlier =
            Format::of(bytes).filter(|it| is_of_shrinking_adaptive(&self.identity, it.tag));
        let (checksum, text) = earlier.unwrap_or(self.format).open(Kind::SavedState, bytes)?;
        if checksum != digest(text) {
            return Err(Refusal::Malformed);
        }
        let mut saved: Saved<P::Memory, Books<Name>> =
            ron::de::from_bytes(text).or(Err(Refusal::Malformed))?;
        if saved.id != self.id || saved.neighbors != self.settings.neighbors {
            return Err(Refusal::OtherNode);
        }
        if earlier.is_some() {
            // The list of peers starts as that of a new node, and fills as the neighbours are probed again.
            self.agent.start_over();
            saved.agent.coordinates.pop();
            let list = self.agent.coordinates().iter().skip(saved.agent.coordinates.len());
            saved.agent.coordinates.extend(list.map(|&number| number.into()));
        }
        self.agent.resume(saved.agent);
        self.books = saved.books;
        Ok(())
    }
}
