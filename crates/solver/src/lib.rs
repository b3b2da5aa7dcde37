//! One LP and MIP interface, with HiGHS and CBC behind it.

mod interface;

pub use interface::{Backend, Limits, Outcome, Progress, Request, Solver, SolverError, Status, Unwatched, Watch};
