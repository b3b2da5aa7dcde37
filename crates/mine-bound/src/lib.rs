//! Proven bounds on a mine's value.
