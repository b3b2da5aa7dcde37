//! How the sources share the threads.

use crate::edges::window;
use orehedge_hedging::{JobError, Master, Next, Problem, RunState, Settings, Share, Stance};
use orehedge_hedging::{WorkSource, Worker};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Has no job yet, and asks for as many threads as its context says.
#[derive(Clone, Serialize, Deserialize)]
struct Waiting;

impl WorkSource for Waiting {
    const NAME: &str = "waiting";

    type Context = usize;
    type Task = ();
    type Answer = ();

    fn start(_: &usize, _: &RunState) -> Self {
        Self
    }

    fn stance(&self, &keeps_threads: &usize, _: &RunState) -> Stance {
        Stance { share: Share::Fixed(0.25), keeps_threads, ..Stance::BOUNDS }
    }

    fn next(&mut self, _: &usize, _: &RunState) -> Next<()> {
        Next::Wait
    }

    fn accept(&mut self, _: &usize, (): (), _: &mut RunState) {}

    fn standing(&self) -> Option<f64> {
        None
    }

    fn perform(_: &usize, (): (), _: &mut Worker) -> Result<(), JobError> {
        Ok(())
    }
}

#[test]
fn threads_are_kept_for_a_source_that_waits_but_only_within_its_share() {
    let limits = Vec::from_iter((0..20).map(|lower| (f64::from(lower), 100.0)));
    let jobs_beside = |kept: usize| {
        let problem = Problem::new(window(1.0, true, 50.0, &limits));
        let problem = Arc::new(problem.with_source::<Waiting>(Arc::new(kept)));
        let mut master = Master::new(problem, Settings::default(), 8);
        std::iter::from_fn(|| master.next_job()).take(8).count()
    };
    assert_eq!([0, 1, 5].map(jobs_beside), [8, 7, 6]);
}
