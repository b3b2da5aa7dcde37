//! The linear program of a piece of the tree, its first-order method, and the bound that any iterate proves.

mod certificate;
mod node;
mod piece;
mod rows;
mod sweep;
mod transplant;

pub use certificate::Certificate;
#[cfg(test)]
pub use node::Frame;
pub use node::{NodeState, Pair};
pub use piece::{Fixing, Node, Piece, Pull, Span};
pub use rows::{LANES, Rows, Term};
pub use transplant::transplant;
