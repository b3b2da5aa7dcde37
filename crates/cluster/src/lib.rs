//! Moves jobs and results between threads and MPI ranks.
