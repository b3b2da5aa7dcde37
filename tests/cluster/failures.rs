use super::library::Library;
use super::run::{ENDLESS, Run, column, objective, signal, verified};
use rustix::process::{Pid, Resource, Rlimit, Signal, prlimit};

fn recovering() -> String {
    format!("mpirun -np 4 --bind-to none {}", Library::find().recovery().unwrap_or_default())
}

fn finishes_without_a_worker(blow: Signal) {
    // The rounds are barriers, so they end only if the lost rank's jobs are done by others.
    let flags = "--threads 1 --no-search --dispatch sync --iterations 2";
    let mut run = Run::start(&recovering(), "twin-pits", flags);
    run.solver_child();
    signal(run.rank(1), blow);
    assert!(run.ends_with(0).contains("rank 1 has gone silent"));
    assert!(verified("twin-pits", &run.out)["stopped_by"].is_string());
    assert_eq!(column(&run.out, "iterations.csv", "solved")[0], "4");
}

#[test]
fn a_killed_workers_jobs_go_to_the_others() {
    // Under another library the job is requeued, which the tests of Slurm show.
    if Library::find().recovery().is_some() {
        finishes_without_a_worker(Signal::KILL);
    }
}

#[test]
fn a_frozen_workers_jobs_go_to_the_others() {
    finishes_without_a_worker(Signal::STOP);
}

#[test]
fn workers_exit_when_rank_0_dies() {
    let mut run = Run::start(&recovering(), "copper-32", ENDLESS);
    run.first_plan();
    signal(run.rank(0), Signal::KILL);
    run.end();
    verified("copper-32", &run.out);
}

fn finishes_without_a_solver_child(blow: Signal, cause: &str) {
    let mut run = Run::start("", "twin-pits", "--threads 1 --method compact --gap 0.02");
    signal(run.solver_child(), blow);
    let log = run.ends_with(0);
    assert!(log.contains(cause), "{log}");
    let dump = log.split_whitespace().find(|word| word.ends_with(".mps")).unwrap();
    assert!(std::fs::read_to_string(dump).unwrap().ends_with("ENDATA\n"));
    assert!(verified("twin-pits", &run.out)["gap"].as_f64().unwrap() <= 0.02);
}

#[test]
fn a_crashed_solver_is_retried() {
    finishes_without_a_solver_child(Signal::ABORT, "died of signal 6");
}

#[test]
fn a_hung_solver_is_retried() {
    finishes_without_a_solver_child(Signal::STOP, "hangs");
}

#[test]
fn two_runs_cannot_write_one_folder() {
    let mut first = Run::start("", "copper-32", ENDLESS);
    first.first_plan();
    for flags in ["", "--resume"] {
        assert!(
            Run::start_in(Some(&first.out), "", "tiny", flags).ends_with(2).contains("another run")
        );
    }
    signal(first.pid(), Signal::TERM);
    first.ends_with(4);
    verified("copper-32", &first.out);
}

#[test]
fn a_full_disk_ends_the_run_and_leaves_the_last_good_result() {
    let mut run = Run::start("", "copper-32", ENDLESS);
    let first = run.first_plan();
    // From now on every write fails part of the way, as on a full disk; only the short log still
    // fits.
    let room = Some(run.log().len() as u64 + 4096);
    prlimit(Pid::from_raw(run.pid()), Resource::Fsize, Rlimit { current: room, maximum: room })
        .unwrap();
    assert!(run.ends_with(1).contains("cannot write"));
    verified("copper-32", &run.out);
    let kept = objective(&run.out).unwrap();
    assert!(kept >= first);

    Run::start_in(Some(&run.out), "", "copper-32", "--resume --time-limit 1").ends_with(0);
    // The plan may come back from its tables, which round.
    let resumed = verified("copper-32", &run.out)["objective"].as_f64().unwrap();
    assert!(resumed >= kept * (1.0 - 1e-9), "{resumed} after {kept}");
}
