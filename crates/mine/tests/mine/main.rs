//! Tests of the mine crate, in one program so that it links once.

mod reading;
mod support;
