//! Holds the state and the logic that several protocols have in common.

mod recent;
mod roster;
mod round;
mod server;

pub(crate) use recent::RecentSamples;
pub(crate) use roster::Roster;
pub(crate) use round::{Reading, Round};
pub(crate) use server::{LandmarkMatrix, LandmarkState, Placement, exchange_with_server};
