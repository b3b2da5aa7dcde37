//! One whole result: a plan, checked and priced afresh, with the record and the logs that go with
//! it.

use super::folder::{RESULT, SOLUTION};
use super::record::{self, Record, RiskRecord};
use super::{Background, Fingerprint, logs};
use crate::failure::Failure;
use crate::instance::Instance;
use crate::model::Model;
use orehedge_evaluate::Evaluation;
use orehedge_hedging::{Log, Master, StoppedBy};
use orehedge_program::Risk;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

pub struct Edition {
    record: Record,
    plan: Option<Arc<Vec<f64>>>,
    bound: Option<f64>,
    log: Log,
    background: Arc<Background>,
}

/// A plan that has passed the checks.
pub struct Verified {
    /// Of the instance's own program.
    pub values: Arc<Vec<f64>>,
    pub scenario_costs: Vec<f64>,
    /// A mine's outcomes and first period, for a planner.
    pub in_words: Option<String>,
}

impl Edition {
    /// Completes `record`, which holds what the run was asked, with what the master has found.
    pub fn new(master: &Master, record: Record, background: Arc<Background>) -> Self {
        let record = Record {
            format: record::FORMAT,
            status: record::status(&master.conclusion()),
            iterations: master.log().rounds.last().map_or(0, |last| last.round),
            converged: master.has_converged(),
            total_seconds: master.earlier_seconds() + record.seconds,
            dispatch: master.rounds().map(|rounds| rounds.dispatch),
            subproblems: master.rounds().map(|rounds| rounds.subproblems),
            ..record
        };
        let has_values = !matches!(record.status, "infeasible" | "unbounded");
        let plan = master.plan().filter(|_| has_values).map(|plan| plan.values.clone());
        Self {
            record,
            plan,
            bound: master.bound().filter(|_| has_values),
            log: master.corrected_log(),
            background,
        }
    }

    /// Checks and prices the plan, and writes the result if there is a folder. Only a run that has
    /// stopped gets a report.
    pub fn verify(
        mut self,
        model: &Model,
        folder: Option<&Path>,
    ) -> Result<(Record, Option<Verified>), Failure> {
        let verified =
            self.plan.take().map(|plan| self.verify_plan(model, &plan, folder)).transpose()?;
        self.price(model, verified.as_ref().map(|verified| &verified.scenario_costs[..]));
        let Some(folder) = folder else { return Ok((self.record, verified)) };
        logs::write(&model.base, &self.log, self.record.simulated, folder)
            .map_err(Failure::writing(folder))?;
        let json = serde_json::to_string_pretty(&self.record).map_err(Failure::system)?;
        std::fs::write(folder.join(RESULT), json + "\n").map_err(Failure::writing(folder))?;
        if self.record.stopped_by.is_some() {
            orehedge_report::write(folder).map_err(Failure::system)?;
        }
        Ok((self.record, verified))
    }

    fn price(&mut self, model: &Model, scenario_costs: Option<&[f64]>) {
        let (program, record) = (&model.base, &mut self.record);
        let cost = scenario_costs.map(|costs| model.objective(costs));
        let bound = self.bound.map(|bound| bound.min(cost.unwrap_or(bound)));
        record.objective = cost.map(|cost| program.reported(cost));
        record.bound = bound.map(|bound| program.reported(bound));
        record.gap = cost.zip(bound).map(|(cost, bound)| program.gap(cost, bound));
        record.risk = model.recipe.risk.map(|risk| RiskRecord {
            risk_weight: risk.weight,
            risk_level: risk.level,
            expectation: scenario_costs
                .map(|costs| program.reported(Risk::NEUTRAL.blend(program.tree(), costs))),
            cvar: scenario_costs.map(|costs| program.reported(risk.cvar(program.tree(), costs))),
        });
    }

    fn verify_plan(
        &mut self,
        model: &Model,
        plan: &Arc<Vec<f64>>,
        folder: Option<&Path>,
    ) -> Result<Verified, Failure> {
        let refuse = |cause: String| {
            Failure::System(format!("the best plan fails its check, so it is not written: {cause}"))
        };
        let values = model.base_plan(plan);
        let scenario_costs = model
            .base
            .scenario_costs(&values)
            .map_err(|violation| refuse(violation.to_string()))?;
        let (Instance::Mine(mine), Some(formulation)) =
            (&model.recipe.instance, &model.formulation)
        else {
            if let Some(folder) = folder {
                orehedge_smps::write_solution(&model.base, &values, &folder.join(SOLUTION))
                    .map_err(Failure::writing(folder))?;
            }
            return Ok(Verified { values, scenario_costs, in_words: None });
        };
        let plan = formulation.plan(&values);
        let audit = match folder {
            None => mine.audit(&plan).map_err(|breaches| refuse(breaches.to_string()))?,
            Some(folder) => orehedge_mine::write_tables(mine, &plan, folder).map_err(|error| {
                match error.kind() {
                    ErrorKind::InvalidData => refuse(error.to_string()),
                    _ => Failure::writing(folder)(error),
                }
            })?,
        };
        // After a signal, every moment goes to saving the run.
        let is_final = self.record.stopped_by.is_some_and(|why| why != StoppedBy::Signal);
        let paths = folder.filter(|_| is_final).and_then(|_| self.background.fresh_paths(mine));
        let level = model.recipe.risk.map(|risk| risk.level);
        let fresh = paths.map(|paths| {
            let npvs = orehedge_evaluate::npvs(mine, &plan, &audit, &paths);
            self.record.evaluation = Some(Evaluation::of(&npvs, &paths, level));
            npvs
        });
        if let Some(folder) = folder {
            let placeholders = &self.background.placeholders;
            let notes = orehedge_report::Notes {
                placeholders,
                pit: self.background.pit.as_ref(),
                fresh_npvs: fresh.as_deref().unwrap_or_default(),
            };
            orehedge_report::write_mine_facts(mine, &plan, &audit, notes, folder)
                .map_err(Failure::system)?;
        }
        let in_words = match fresh {
            Some(_) => orehedge_mine::first_period(mine, &plan),
            None => orehedge_mine::summary(mine, &plan, &audit),
        };
        Ok(Verified { values, scenario_costs, in_words: Some(in_words) })
    }
}

pub fn read_record(folder: &Path) -> Option<serde_json::Value> {
    serde_json::from_slice(&std::fs::read(folder.join(RESULT)).ok()?).ok()
}

/// The plan in a folder's tables, if they are a result of this very problem. It can be newer than
/// the checkpoint.
pub fn read_plan(model: &Model, fingerprint: &Fingerprint, folder: &Path) -> Option<Vec<f64>> {
    let stored = u64::from_str_radix(read_record(folder)?["fingerprint"].as_str()?, 16).ok()?;
    if !fingerprint.matches(stored) {
        return None;
    }
    model.master_plan(match (&model.recipe.instance, &model.formulation) {
        (Instance::Mine(mine), Some(formulation)) => {
            formulation.values(&orehedge_mine::read_tables(mine, folder).ok()?.0)
        }
        _ => orehedge_smps::read_solution(&model.base, &folder.join(SOLUTION)).ok()?,
    })
}
