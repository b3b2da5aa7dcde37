//! Live progress on standard error: one line that rewrites itself on a terminal, a table in a log.

use crate::figures::percent;
use crate::instance::Instance;
use orehedge_run::solve::Progress;
use std::io::{IsTerminal, Write};

const TERMINAL_PAUSE: f64 = 0.2;
/// A log gets a row after a tenth of the time so far, but between these numbers of seconds.
const LOG_PAUSES: (f64, f64) = (1.0, 60.0);

pub struct ProgressTable<'a> {
    instance: &'a Instance,
    /// Of the first column, until it has been printed.
    heading: Option<&'static str>,
    is_terminal: bool,
    next_time: f64,
}

impl<'a> ProgressTable<'a> {
    pub fn new(instance: &'a Instance, is_simulated: bool) -> Self {
        let heading = Some(if is_simulated { "simul. s" } else { "seconds" });
        Self { instance, heading, is_terminal: std::io::stderr().is_terminal(), next_time: 0.0 }
    }

    pub fn update(&mut self, progress: &Progress) {
        if let Some(seconds) = self.heading.take() {
            let headings = [seconds, "round", "distance", "objective", "bound", "gap", "jobs"];
            write(headings.map(String::from), '\n');
        }
        let now = progress.seconds;
        if progress.is_last || now >= self.next_time && progress.jobs > 0 {
            let log_pause = (now / 10.0).clamp(LOG_PAUSES.0, LOG_PAUSES.1);
            self.next_time = now + if self.is_terminal { TERMINAL_PAUSE } else { log_pause };
            // From the line's start, a warning overwrites the line and is not appended to it.
            let end = if self.is_terminal && !progress.is_last { '\r' } else { '\n' };
            write(self.cells(progress).map(|cell| cell.unwrap_or_else(|| "-".into())), end);
        }
    }

    fn cells(&self, progress: &Progress) -> [Option<String>; 7] {
        [
            Some(format!("{:.1}", progress.seconds)),
            progress.round.map(|round| round.to_string()),
            progress.distance.map(|distance| format!("{distance:.2e}")),
            progress.objective.map(|value| self.instance.amount(value)),
            progress.bound.map(|value| self.instance.amount(value)),
            progress.gap.map(percent),
            Some(progress.jobs.to_string()),
        ]
    }
}

fn write([seconds, round, distance, objective, bound, gap, jobs]: [String; 7], end: char) {
    let row = format!(
        "{seconds:>8} {round:>6} {distance:>9} {objective:>15} {bound:>15} {gap:>9} {jobs:>8}{end}"
    );
    // Progress that nobody can read must not end the run.
    let _ = std::io::stderr().write_all(row.as_bytes());
}
