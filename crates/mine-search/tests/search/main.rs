//! The search against the general model and solver.

mod planner;

mod support;
