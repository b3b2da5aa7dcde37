//! How the tree is shared out: its sketches, their pieces, and how pieces come to agree.

mod candidate;
mod sketch;
mod splitting;
mod subproblem;

pub use candidate::{Candidate, best_candidates};
pub use sketch::{Sketch, sketches};
pub use splitting::{Consensus, stiffness};
pub use subproblem::{Fixing, Subproblem};
