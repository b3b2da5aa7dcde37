//! Scenario trees and sparse stochastic programs.
//!
//! Everything here minimises. [`Program::reported`] turns a cost into the instance's own sense and units.

mod check;
mod extensive;
mod linear;
mod program;
mod risk;
mod tree;
mod variants;

pub use check::{Violation, is_integral};
pub use extensive::Extensive;
pub use linear::LinearModel;
pub use program::{Change, Column, Core, NodeData, Program, ProgramError, Row, Sense};
pub use risk::{Averse, Risk};
pub use tree::{Node, NodeSpec, Tree, TreeError};
