//! Tests of the mine crate, in one program so that it links once.

mod formulation;
mod hints;
mod mistakes;
mod plans;
mod reading;
mod support;
