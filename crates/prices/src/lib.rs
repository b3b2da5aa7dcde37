//! Fits a price history and builds a scenario tree.

mod calendar;
mod date;
mod estimate;
mod fan;
mod fit;
mod history;
mod linear;
mod process;
mod series;
mod setting;
mod tree;
mod unit;

pub use calendar::DateOrder;
pub use fit::{Fit, FitRequest, StandardErrors};
pub use process::Process;
pub use setting::Setting;
pub use tree::{PeriodSummary, PriceTree, TreeError};
pub use unit::Unit;
