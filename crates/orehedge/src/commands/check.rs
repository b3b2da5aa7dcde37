use crate::failure::Failure;
use crate::instance::{Instance, InstanceArgs};
use crate::model::Recipe;
use crate::workload::{self, Setup};
use crate::{console, feasibility, results};
use orehedge_program::Program;
use std::path::{Path, PathBuf};

/// The solver's search for the limit that makes a mine infeasible ends after so many seconds.
const HINT_SECONDS: f64 = 10.0;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  orehedge check instances/tiny
  orehedge check instances/tiny results/tiny")]
pub struct Args {
    #[command(flatten)]
    instance: InstanceArgs,
    /// A result folder, whose plan is verified and priced afresh
    result: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let instance = args.instance.load()?;
    console::print(match &instance {
        Instance::Mine(mine) => orehedge_mine::description(mine),
        Instance::Smps { program, .. } => description(program),
    })?;
    match &args.result {
        Some(folder) => verify(&instance, folder),
        None => {
            ensure_a_plan_exists(instance).and_then(|()| console::print("The instance is valid."))
        }
    }
}

fn description(program: &Program) -> String {
    let (core, tree) = (program.core(), program.tree());
    let integers = core.columns.iter().filter(|column| column.integer).count();
    [
        format!("Problem  {}", orehedge_tables::printable(&core.name)),
        format!(
            "Core     {} columns ({integers} integer), {} rows",
            core.columns.len(),
            core.rows.len()
        ),
        format!(
            "Tree     {} stages, {} scenarios, {} nodes",
            tree.stage_count(),
            tree.scenario_count(),
            tree.nodes().len()
        ),
        format!("Compact  {} columns", program.plan_len()),
    ]
    .join("\n")
}

fn ensure_a_plan_exists(instance: Instance) -> Result<(), Failure> {
    if !matches!(&instance, Instance::Mine(mine) if mine.may_be_infeasible()) {
        return Ok(());
    }
    let Some(mut cluster) = workload::launch(Some(1))? else { return Ok(()) };
    let dump_folder = std::env::temp_dir();
    let setup = Setup {
        recipe: Recipe::general(instance),
        backend: orehedge_solver::Backend::Highs,
        dump_folder,
    };
    feasibility::hint(&mut cluster, &setup, HINT_SECONDS)
        .map_or(Ok(()), |cause| Err(Failure::NoPlan(cause)))
}

fn verify(instance: &Instance, folder: &Path) -> Result<(), Failure> {
    let (value, program, details) = match instance {
        Instance::Mine(mine) => {
            let (plan, audit) = orehedge_mine::read_tables(mine, folder).map_err(Failure::input)?;
            let details = format!("\n{}", orehedge_mine::summary(mine, &plan, &audit));
            (audit.npv * 1e6, orehedge_mine::Formulation::new(mine).program, details)
        }
        Instance::Smps { program, .. } => {
            let path = folder.join(results::SOLUTION);
            let plan = orehedge_smps::read_solution(program, &path).map_err(Failure::input)?;
            let cost = program
                .check(&plan)
                .map_err(|fault| Failure::Input(format!("{}: {fault}", path.display())))?;
            (program.reported(cost), program.clone(), String::new())
        }
    };
    let near_zero = program.reported(program.cost_scale()).abs();
    let recorded = results::read_record(folder)
        .and_then(|record| record.get("expectation").or(record.get("objective"))?.as_f64());
    if let Some(recorded) =
        recorded.filter(|recorded| (recorded - value).abs() > 1e-6 * value.abs().max(near_zero))
    {
        tracing::warn!(
            "result.json gives {}, which is not this plan's worth",
            instance.amount(recorded)
        );
    }
    console::print(format!(
        "\nThe plan is valid. {}: {}{details}",
        instance.objective_name(),
        instance.amount(value)
    ))
}
