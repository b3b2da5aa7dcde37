//! The master alone: jobs run in this thread, and their answers arrive in an order that a seed
//! shuffles.

mod barrier_free;
mod dispatch;
mod edges;
mod harness;
mod problems;
mod proofs;
mod properties;
mod resume;
mod risk;
mod sharing;
mod units;
