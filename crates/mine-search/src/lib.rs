//! A fast search for mine plans: the scenario solver of the hedging rounds, and the crossover over the tree.
//!
//! From the bottom up: `flows` and `tracks` restate the mine; a `schedule` values states on an `outlook` of
//! prices, with one small LP a node; `anneal`, `replan` and `explore` improve it; and the `planner` hands
//! subtrees out as jobs.

mod anneal;
mod context;
mod costs;
mod craft;
mod dice;
mod draft;
mod exact;
mod explore;
mod export;
mod flows;
mod line;
mod model;
mod moves;
mod network;
mod openings;
mod ordering;
mod outlook;
mod pacing;
mod planner;
mod replan;
mod router;
mod scenario;
mod schedule;
mod simplex;
mod sweep;
mod table;
mod task;
mod tracks;
mod trial;

pub use context::{Context, NotApplicable};
pub use planner::Planner;
pub use task::{Answer, Task};
