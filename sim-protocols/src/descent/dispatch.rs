//! Picks the compiled copy of an update, and gives it room to work. Nothing here affects a result.

use std::cell::RefCell;
use std::marker::PhantomData;

use super::fit::{Fit, Octet, Room, Terms};
use super::geometry::Geometry;
use super::penalty::{Absolute, Huber, Insensitive, Penalty, Square};
use super::settings::{Descent, Loss};
use crate::USUAL_RANK;
use crate::cache::Cache;
use crate::simd::{Kernel, Lanes, Level};

/// The paper's setting: its rank, the two blocks that its 32 neighbours fill, and equal weights.
const USUAL: Sizes = Sizes { blocks: 2, dimensions: USUAL_RANK, has_height: false, decays: false };

/// An update of a node's `N` vectors, each of which is fitted to one reading of every neighbour.
pub(crate) trait Rule<const N: usize> {
    type Geometry: Geometry;

    /// Whether a vector's last number is a height, which is not regularised (eq. 32).
    fn has_height(&self) -> bool {
        false
    }

    /// Each call of `next` gives one of the vectors, with the reading of each neighbour that was recorded for it.
    fn update<'a, V: Lanes, P: Penalty>(&self, next: impl FnMut() -> Fit<'a, V, Self::Geometry, P>);
}

/// The update of a model in which all of a node's coordinates are one vector.
pub(crate) struct OneVector<G> {
    #[expect(dead_code, reason = "only its type matters")]
    pub geometry: G,
    pub non_negative: bool,
    pub has_height: bool,
}

impl<G: Geometry> Rule<1> for OneVector<G> {
    type Geometry = G;

    fn has_height(&self) -> bool {
        self.has_height
    }

    #[inline(always)]
    fn update<'a, V: Lanes, P: Penalty>(&self, mut next: impl FnMut() -> Fit<'a, V, G, P>) {
        let mut own = next();
        let errors = own.errors();
        let gradient = own.gradient(&errors);
        let eta = own.line_search(errors, &gradient);
        own.step(&gradient, eta);
        if self.non_negative {
            own.project();
        }
    }
}

impl Descent {
    /// Applies `rule` to `coordinates`, which are `N` vectors of one length.
    #[inline]
    pub fn run<const N: usize>(&self, rule: &impl Rule<N>, coordinates: &mut [f32], cache: &Cache) {
        self.run_at(Level::chosen(), rule, coordinates, cache);
    }

    #[inline]
    pub(super) fn run_at<const N: usize>(
        &self,
        level: Level,
        rule: &impl Rule<N>,
        coordinates: &mut [f32],
        cache: &Cache,
    ) {
        let update = Update { descent: self, rule, coordinates, cache };
        match self.loss {
            Loss::L1 => update.run(level, Absolute),
            Loss::L2 => update.run(level, Square),
            Loss::Huber { delta_ms } => update.run(level, Huber(delta_ms as f32)),
            Loss::EpsilonInsensitive { epsilon_ms } => {
                update.run(level, Insensitive(epsilon_ms as f32));
            }
        }
    }
}

struct Update<'a, R, const N: usize> {
    descent: &'a Descent,
    rule: &'a R,
    coordinates: &'a mut [f32],
    cache: &'a Cache,
}

/// What decides which compiled copy can be used.
#[derive(Clone, Copy, PartialEq)]
struct Sizes {
    blocks: usize,
    dimensions: usize,
    has_height: bool,
    decays: bool,
}

thread_local! {
    static SCRATCH: RefCell<(Vec<Terms>, Vec<Octet>)> = const { RefCell::new((vec![], vec![])) };
}

impl<R: Rule<N>, const N: usize> Update<'_, R, N> {
    #[inline]
    fn run(self, level: Level, penalty: impl Penalty) {
        let (blocks, dimensions) = (self.cache.block_count(), self.coordinates.len() / N);
        let has_height = self.rule.has_height();
        let sizes = Sizes { blocks, dimensions, has_height, decays: self.cache.decays() };
        if sizes == USUAL {
            return level.run(UsualSizes(self, penalty));
        }
        SCRATCH.with_borrow_mut(|(terms, direction)| {
            terms.resize(terms.len().max(N * blocks), Terms::default());
            direction.resize(N * dimensions.div_ceil(8), Octet::default());
            level.run(AnySizes(self, penalty, sizes, Room { terms, direction }));
        });
    }

    #[inline(always)]
    fn apply<V: Lanes>(self, penalty: impl Penalty, sizes: Sizes, room: Room<'_>) {
        let Self { descent, rule, coordinates, cache } = self;
        let Sizes { blocks, dimensions, has_height, decays } = sizes;
        let (mut rest, mut room, mut taken) = (coordinates, room, 0);
        rule.update(
            #[inline(always)]
            || {
                let own;
                (own, rest) = std::mem::take(&mut rest).split_at_mut(dimensions);
                let is_weighted = decays || R::Geometry::EMPTY_SLOTS_ERR;
                let neighbors =
                    cache.readings::<N>(taken, blocks, dimensions).weighted_if(is_weighted);
                taken += 1;
                let room = room.take(blocks, dimensions);
                let arithmetic = PhantomData::<(V, _)>;
                Fit { descent, penalty, own, has_height, neighbors, room, arithmetic }
            },
        );
    }
}

/// The paper's rank and number of neighbours, as constants, so that every loop unrolls.
struct UsualSizes<'a, R, P, const N: usize>(Update<'a, R, N>, P);

impl<R: Rule<N>, P: Penalty, const N: usize> Kernel for UsualSizes<'_, R, P, N> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let mut terms = [[Terms::default(); USUAL.blocks]; N];
        let mut direction = [[Octet::default(); USUAL.dimensions.div_ceil(8)]; N];
        let room =
            Room { terms: terms.as_flattened_mut(), direction: direction.as_flattened_mut() };
        self.0.apply::<V>(self.1, USUAL, room);
    }
}

struct AnySizes<'a, R, P, const N: usize>(Update<'a, R, N>, P, Sizes, Room<'a>);

impl<R: Rule<N>, P: Penalty, const N: usize> Kernel for AnySizes<'_, R, P, N> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        self.0.apply::<V>(self.1, Sizes { decays: true, ..self.2 }, self.3);
    }
}
