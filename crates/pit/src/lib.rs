//! Turns a block model into a mine.

mod benches;
mod blocks;
mod classes;
mod closure;
mod columns;
mod deposit;
mod folder;
mod graph;
mod grid;
mod import;
mod minelib;
mod phases;
mod precedences;
mod record;
mod request;
mod sheet;
mod sizing;
mod slope;

pub use classes::Class;
pub use columns::ColumnChoice;
pub use import::{Import, ImportError};
pub use record::{Contents, PhaseRecord, Record};
pub use request::{Economics, GradeUnit, Request};
