//! Scenario trees and sparse stochastic programs.
//!
//! Everything here minimises. [`Program::reported`] turns a cost into the instance's own sense and
//! units.

mod check;
mod content;
mod extensive;
mod linear;
mod mps;
mod program;
mod risk;
mod scaling;
mod sizes;
#[cfg(test)]
mod tests;
mod tolerance;
mod tree;
mod variants;

pub use check::Violation;
pub use extensive::Extensive;
pub use linear::{ByColumn, LinearModel, dot};
pub use mps::{MpsLabels, write_mps};
pub use program::{Change, Column, Core, NodeData, Program, ProgramError, Row, Sense};
pub use risk::{Averse, Risk};
pub use scaling::Scaling;
pub use sizes::{Sizes, usual_size};
pub use tolerance::is_integral;
pub use tree::{Node, NodeSpec, Tree, TreeError};
