//! End-to-end tests of the `orehedge` binary, in one program so that it links once.

mod help;
mod support;
