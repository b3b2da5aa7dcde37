//! Proven bounds on a mine's value.

mod branch;
mod candidate;
mod context;
mod cuts;
mod job;
mod lp;
mod model;
mod partition;
mod prover;
mod relay;

#[cfg(test)]
mod tests;

pub use context::{Context, NotApplicable};
pub use cuts::Families;
pub use prover::Prover;
