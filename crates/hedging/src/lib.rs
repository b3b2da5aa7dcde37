//! Progressive hedging as a state machine, and the jobs that it hands out.

pub mod dispatch;

mod board;
mod specialist;
mod workbench;

pub use board::{Board, Consensus, Incumbent};
pub use specialist::{Found, Next, ScenarioQuery, ScenarioSearch, Specialist, Work};
pub use workbench::{Finding, Host, JobError, Workbench};
