//! A mine as a lean relaxation, in which every node has the same columns.

mod ceilings;
mod network;
mod pit;
mod relaxation;
mod spoil;

pub use network::{Activity, Limit, Network};
pub use pit::{Pace, Pit};
pub use relaxation::Relaxation;
