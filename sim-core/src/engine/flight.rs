//! Probes that are under way. Their storage is reused, so that a probe allocates nothing.

use crate::{NodeId, Scalar, Time};

/// Where on its way a probe is lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Loss {
    #[default]
    Nowhere,
    Request,
    Reply,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Flight {
    pub from: NodeId,
    pub to: NodeId,
    /// The peer's slot in the prober's table, under active probing.
    pub slot: u32,
    pub epoch: u32,
    pub sent: Time,
    pub returns: Time,
    /// What the prober's clock will read, there and back.
    pub reading_ms: [f32; 2],
    pub loss: Loss,
    /// Whether the coordinates in the reply are all finite.
    pub is_sound: bool,
    /// Spares a look at the attachment, which most protocols leave empty.
    pub has_attachment: bool,
    /// Whether the peer has put off writing its reply.
    pub awaits_answer: bool,
    /// Whether either end may need what the other has measured.
    pub may_echo: bool,
}

pub(super) struct Flights<S> {
    pub headers: Vec<Flight>,
    /// What the protocol attached to the leg that is under way.
    attachments: Vec<Vec<S>>,
    /// What is being attached to the message that leaves next.
    pub draft: Vec<S>,
    /// The peer's coordinates as they were when it answered: `width` numbers for each flight.
    coordinates: Vec<S>,
    width: usize,
    free: Vec<u32>,
    /// How many numbers were attached to the replies that had been put off.
    pub attached_later: u64,
}

impl<S: Scalar> Flights<S> {
    pub fn new(width: usize) -> Self {
        let (headers, attachments, draft, coordinates, free) = Default::default();
        Self { headers, attachments, draft, coordinates, width, free, attached_later: 0 }
    }

    #[inline(always)]
    pub fn open(&mut self, flight: Flight) -> u32 {
        let index = self.free.pop().unwrap_or_else(|| self.grow());
        self.headers[index as usize] = flight;
        index
    }

    #[cold]
    fn grow(&mut self) -> u32 {
        self.headers.push(Flight::default());
        self.attachments.push(Vec::new());
        self.coordinates.resize(self.headers.len() * self.width, S::default());
        self.headers.len() as u32 - 1
    }

    /// Makes the draft the flight's attachment, and returns its length.
    #[inline(always)]
    pub fn attach_draft(&mut self, index: u32) -> usize {
        let length = self.draft.len();
        self.headers[index as usize].has_attachment = length > 0;
        if length > 0 {
            std::mem::swap(&mut self.draft, &mut self.attachments[index as usize]);
            self.draft.clear();
        }
        length
    }

    #[inline(always)]
    pub fn attachment(&self, index: u32) -> Option<&[S]> {
        self.headers[index as usize].has_attachment.then(|| &self.attachments[index as usize][..])
    }

    /// Frees the flight. What it carried can be read until the next one is opened.
    #[inline(always)]
    pub fn close(&mut self, index: u32) -> Flight {
        self.free.push(index);
        self.headers[index as usize]
    }

    #[inline(always)]
    pub fn coordinates(&mut self, index: u32) -> &mut [S] {
        &mut self.coordinates[index as usize * self.width..][..self.width]
    }

    /// Copies a peer's coordinates into its reply, and checks them on the way.
    #[inline(always)]
    pub fn load(&mut self, index: u32, coordinates: &[S]) {
        self.headers[index as usize].is_sound =
            S::copy_checked(self.coordinates(index), coordinates);
    }

    /// Writes a reply that had been put off.
    pub fn fill_reply(&mut self, index: u32, coordinates: &[S], attached: &[S]) {
        self.load(index, coordinates);
        self.draft.extend_from_slice(attached);
        self.attached_later += self.attach_draft(index) as u64;
        self.headers[index as usize].awaits_answer = false;
    }

    pub fn is_empty(&self) -> bool {
        self.free.len() == self.headers.len()
    }
}
