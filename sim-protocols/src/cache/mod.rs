//! What a node remembers of its neighbours, laid out for vector instructions.
//!
//! Each neighbour has a slot, which holds a weight and one or more *readings*. A reading is a vector
//! of the neighbour's and the delay that goes with it. Slots come in blocks of 16, stored column by
//! column: the weights, and then each reading's vector and delay. An empty slot is all zeros, so it
//! needs no special case.

mod ages;
mod settings;

use serde::{Deserialize, Serialize};
use sim_core::{Time, prefetch};

use crate::simd::{Column, LANES, Level};
use ages::{Ages, Weigh};
pub use settings::{Batch, Decay};

/// The processor's own prefetcher takes over after about this many columns.
const PREFETCHED_COLUMNS: usize = 96;

/// A node's neighbour cache.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Cache {
    columns: Vec<Column>,
    blocks: u32,
    /// How many columns a block has.
    stride: u32,
    total_weight: f32,
    ages: Option<Box<Ages>>,
}

/// A neighbour's vector, and the delay that a node's own vector should predict from it.
pub(crate) struct Reading<I> {
    pub vector: I,
    pub delay: f32,
}

/// One reading of each of 16 neighbours.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    /// Zero where a slot is empty.
    pub weights: &'a Column,
    /// One column for each dimension.
    pub vectors: &'a [Column],
    pub delays: &'a Column,
}

/// One reading of every neighbour in a cache.
#[derive(Clone, Copy)]
pub(crate) struct Readings<'a> {
    columns: &'a [Column],
    blocks: usize,
    stride: usize,
    /// Where in a block the vectors start.
    first: usize,
    dimensions: usize,
    is_weighted: bool,
    pub total_weight: f32,
}

impl<'a> Readings<'a> {
    #[inline(always)]
    fn block(&self, block: &'a [Column]) -> Block<'a> {
        let vectors = &block[self.first..][..self.dimensions];
        let weights = if self.is_weighted { &block[0] } else { &Column([1.0; LANES]) };
        Block { weights, vectors, delays: &block[self.first + self.dimensions] }
    }

    /// Unless `is_weighted`, every slot reads as having a weight of 1, the empty ones too.
    #[inline]
    pub fn weighted_if(self, is_weighted: bool) -> Self {
        Self { is_weighted, ..self }
    }

    #[inline(always)]
    pub fn blocks(self) -> impl Iterator<Item = Block<'a>> {
        let mut rest = self.columns;
        (0..self.blocks).map(
            #[inline(always)]
            move |_| self.block(rest.split_off(..self.stride).expect("each block is there")),
        )
    }
}

/// The columns of a block whose slots have so many readings.
const fn stride(readings: usize, dimensions: usize) -> usize {
    1 + readings * (dimensions + 1)
}

impl Cache {
    /// The heap size for `neighbors` with so many readings each.
    pub(crate) fn bytes(neighbors: usize, readings: usize, dimensions: usize) -> usize {
        (neighbors.div_ceil(LANES) * (stride(readings, dimensions) + 1) + 1) * size_of::<Column>()
    }

    /// Stores a neighbour's readings, whose vectors have `dimensions` numbers. Follow it with
    /// [`Self::weigh`] or [`Self::weigh_equally`].
    #[inline(always)]
    pub(crate) fn record<const N: usize>(
        &mut self,
        slot: usize,
        dimensions: usize,
        readings: [Reading<impl Iterator<Item = f32>>; N],
    ) {
        let (block, lane, stride) = (slot / LANES, slot % LANES, stride(N, dimensions));
        if self.block_count() <= block {
            self.grow(block + 1, stride);
        }
        let mut columns = &mut self.columns[block * stride..][1..stride];
        for Reading { vector, delay } in readings {
            let (own, rest) = columns.split_at_mut(dimensions + 1);
            own[..dimensions].iter_mut().zip(vector).for_each(|(to, value)| to.0[lane] = value);
            own[dimensions].0[lane] = delay;
            columns = rest;
        }
    }

    #[cold]
    fn grow(&mut self, blocks: usize, stride: usize) {
        (self.blocks, self.stride) = (blocks as u32, stride as u32);
        // Two blocks at once: the paper's k then never reallocates, which would leave holes.
        self.columns.reserve_exact(blocks.next_multiple_of(2) * stride - self.columns.len());
        self.columns.resize(blocks * stride, Column::default());
    }

    /// Brings all weights up to date, given that `slot` has been recorded `now` (eq. 22).
    #[inline]
    pub(crate) fn weigh(&mut self, slot: usize, decay: Decay, now: Time) {
        if decay == Decay::Off { self.weigh_equally(slot) } else { self.decay(slot, decay, now) }
    }

    /// Gives the slot that has just been recorded a weight of 1, like all others.
    #[inline]
    pub(crate) fn weigh_equally(&mut self, slot: usize) {
        let is_full = self.total_weight == (self.block_count() * LANES) as f32;
        if !is_full {
            let weight = &mut self.columns[slot / LANES * self.stride as usize].0[slot % LANES];
            self.total_weight += 1.0 - std::mem::replace(weight, 1.0);
        }
    }

    fn decay(&mut self, slot: usize, decay: Decay, now: Time) {
        let ages = self.ages.get_or_insert_default();
        Level::chosen().run(Weigh {
            elapsed_s: ages.refresh(slot, self.blocks as usize, now),
            ages,
            sum_to_one: decay == Decay::Literal,
            weights: self.columns.iter_mut().step_by(self.stride as usize),
            total_weight: &mut self.total_weight,
        });
    }

    /// The reading with this `index` among each neighbour's `N`. `blocks` is [`Self::block_count`]:
    /// where the caller has constants for the sizes, the loops over the result unroll.
    #[inline(always)]
    pub(crate) fn readings<const N: usize>(
        &self,
        index: usize,
        blocks: usize,
        dimensions: usize,
    ) -> Readings<'_> {
        let (stride, first) = (stride(N, dimensions), stride(index, dimensions));
        let columns = &self.columns[..blocks * stride];
        Readings {
            columns,
            blocks,
            stride,
            first,
            dimensions,
            is_weighted: true,
            total_weight: self.total_weight,
        }
    }

    /// The blocks of a cache that holds one reading of each neighbour.
    #[inline]
    pub(crate) fn blocks(&self) -> impl Iterator<Item = Block<'_>> {
        let dimensions = (self.stride as usize).saturating_sub(2);
        self.readings::<1>(0, self.block_count(), dimensions).blocks()
    }

    #[inline]
    pub(crate) fn block_count(&self) -> usize {
        self.blocks as usize
    }

    /// Whether any weight can be other than 0 or 1.
    #[inline]
    pub(crate) fn decays(&self) -> bool {
        self.ages.is_some()
    }

    /// The sum of the weights, which without decay is the number of neighbours.
    pub(crate) fn count(&self) -> f32 {
        self.total_weight
    }

    /// Under decay, the slot that was filled longest ago if more than `most` slots are filled.
    pub(crate) fn surplus(&self, most: usize) -> Option<usize> {
        let ages = self.ages.as_ref().filter(|_| self.block_count() * LANES > most)?;
        let (stalest, filled) = ages.stalest();
        (filled > most).then_some(stalest)
    }

    pub(crate) fn forget(&mut self, slot: usize) {
        let (stride, lane) = (self.stride as usize, slot % LANES);
        if slot / LANES < self.block_count() {
            let block = &mut self.columns[slot / LANES * stride..][..stride];
            self.total_weight -= block[0].0[lane];
            block.iter_mut().for_each(|column| column.0[lane] = 0.0);
            self.ages.iter_mut().for_each(|ages| ages.forget(slot));
        }
    }

    #[inline]
    pub(crate) fn prefetch(&self) {
        prefetch(&self.columns[..self.columns.len().min(PREFETCHED_COLUMNS)]);
    }
}
