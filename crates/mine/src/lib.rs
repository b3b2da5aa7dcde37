//! The mine model, its files and its plan tables.

mod formulation;
mod model;
mod plan;
mod reach;
mod read;
pub mod synthetic;
mod units;

pub use formulation::Formulation;
pub use model::{Bench, Equipment, Facility, Kind, Material, Mine, Period, Phase, Product, Route, Terms};
pub use plan::{Amount, NodePlan, Plan};
pub use reach::Reach;
pub use read::{is_mine, parse, read, read_with_warnings};
pub use tables::{Fault, Faults};
pub use units::price_unit;
