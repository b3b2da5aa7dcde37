//! Tests of the mine crate, in one program so that it links once.

mod formulation;
mod reading;
mod support;
