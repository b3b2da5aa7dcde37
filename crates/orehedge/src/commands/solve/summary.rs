//! What a solve prints when it ends.

use crate::figures::percent;
use crate::model::Model;
use crate::results::{Information, Record, Verified};
use orehedge_hedging::StoppedBy;
use std::path::Path;

const FIRST_STAGE_LINES: usize = 12;
/// A value below this share of the largest is a solver's rounding, and counts as zero.
const NOISE: f64 = 1e-12;

pub fn of_plan(
    model: &Model,
    record: &Record,
    plan: &Verified,
    out: &Path,
    tells_rounds: bool,
) -> String {
    let instance = &model.recipe.instance;
    let show = |value: Option<f64>| value.map_or("unknown".into(), |value| instance.amount(value));
    let expected = instance.objective_name();
    let mut figures = match &record.risk {
        Some(risk) => vec![
            ("Mean-CVaR blend", show(record.objective)),
            (expected, show(risk.expectation)),
            (
                "CVaR",
                format!(
                    "{} (the mean of the worst {}%)",
                    show(risk.cvar),
                    (100.0 * risk.risk_level) as f32
                ),
            ),
        ],
        None => vec![(expected, show(record.objective))],
    };
    figures
        .push(("Proven bound", record.bound.map_or("none".into(), |bound| instance.amount(bound))));
    figures.extend(record.gap.map(|gap| ("Gap", percent(gap))));
    figures.push(("Sense", if record.sense == "max" { "maximise" } else { "minimise" }.into()));
    if let Some(dispatch) = record.dispatch.filter(|_| tells_rounds) {
        let outcome = if record.converged { "converged" } else { "did not converge" };
        figures.push((
            "Rounds",
            format!("{} after the first; {dispatch} {outcome} in them", record.iterations),
        ));
    }
    if plan.in_words.is_none() {
        let outcomes = || plan.scenario_costs.iter().map(|&cost| model.base.reported(cost));
        let (least, most) = (outcomes().reduce(f64::min), outcomes().reduce(f64::max));
        figures.push(("Over the scenarios", format!("{} to {}", show(least), show(most))));
    }
    if let Some(Information { evpi, evpi_range, vss, vss_range, vss_note }) = record.information {
        let ranged = |value, [low, high]: [Option<f64>; 2]| {
            format!("{} (from {} to {})", show(value), show(low), show(high))
        };
        figures.push(("Foresight (EVPI)", ranged(evpi, evpi_range)));
        figures
            .push(("Hedging (VSS)", vss_note.map_or_else(|| ranged(vss, vss_range), String::from)));
    }

    let name = if record.instance.is_empty() { "(unnamed)" } else { &record.instance };
    let mut lines = vec![format!(
        "{}: {} plan; {} after {:.1} {}s",
        orehedge_tables::printable(name),
        record.status,
        reason(record),
        record.seconds,
        if record.simulated { "simulated " } else { "" }
    )];
    if let Some(fresh) = &record.evaluation {
        let paths = orehedge_tables::figures::grouped(fresh.paths as f64, 0);
        let figures = fresh.lines(record.risk.as_ref().map(|risk| risk.risk_level));
        lines.push(format!("On {paths} fresh paths of the price process:\n{figures}On the tree:"));
    }
    lines.extend(figures.into_iter().map(|(name, figure)| format!("  {name:<19}{figure}")));
    if record.sampled {
        lines.push(format!(
            "  The objective and the bound are those of this sample of {} scenarios.",
            record.scenarios
        ));
    }
    lines.push(String::new());
    lines.push(plan.in_words.clone().unwrap_or_else(|| first_stage(model, &plan.values)));
    lines.push(format!("\nWritten to {}; open report.html there.", out.display()));
    lines.join("\n")
}

fn reason(record: &Record) -> &'static str {
    match record.stopped_by {
        Some(StoppedBy::Gap) => "reached the gap",
        Some(StoppedBy::Proof) => "proven",
        Some(StoppedBy::Stall) => "stopped improving",
        Some(StoppedBy::Iterations) => "used its iterations",
        Some(StoppedBy::TimeLimit) => "met the time limit",
        Some(StoppedBy::Signal) | None => "was stopped",
    }
}

fn first_stage(model: &Model, values: &[f64]) -> String {
    let columns = &model.base.core().columns[model.base.columns_of(0)];
    let noise =
        NOISE * values[..columns.len()].iter().fold(0.0, |most, value| value.abs().max(most));
    let chosen: Vec<_> =
        columns.iter().zip(values).filter(|(_, value)| value.abs() > noise).collect();
    let mut lines =
        vec![format!("First stage: {} of {} variables are not zero", chosen.len(), columns.len())];
    lines.extend(
        chosen
            .iter()
            .take(FIRST_STAGE_LINES)
            .map(|(column, value)| format!("  {:<18} {}", column.name, **value as f32)),
    );
    if chosen.len() > FIRST_STAGE_LINES {
        lines.push("  and more in solution.csv".into());
    }
    lines.join("\n")
}
