//! SMPS problems in and out.
