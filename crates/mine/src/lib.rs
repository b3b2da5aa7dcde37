//! The mine model, its files and its plan tables.

mod model;
mod plan;

pub use model::{Bench, Equipment, Facility, Kind, Material, Mine, Period, Phase, Product, Route, Terms};
pub use plan::{Amount, NodePlan, Plan};
