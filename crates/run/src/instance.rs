//! A problem as its user wrote it: a mine or an SMPS program.

use crate::failure::Failure;
use orehedge_mine::Mine;
use orehedge_program::{Program, Tree};
use orehedge_tables::figures::{grouped, plain};
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Serialize, Deserialize)]
pub enum Instance {
    Mine(Arc<Mine>),
    Smps { program: Arc<Program>, sampled: bool, rho: Option<Vec<f64>> },
}

impl Instance {
    /// Logs the reader's warnings.
    pub fn load(path: &Path, options: orehedge_smps::Options) -> Result<Self, Failure> {
        if let Err(error) = path.metadata() {
            return Err(Failure::Input(format!("{}: {error}", path.display())));
        }
        if orehedge_mine::is_mine(path) {
            if options.sample.is_some() {
                return Err(Failure::input(
                    "--sample is for SMPS problems: a mine's tree lists all its scenarios",
                ));
            }
            let (mine, warnings) =
                orehedge_mine::read_with_warnings(path).map_err(Failure::input)?;
            warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
            return Ok(Self::Mine(Arc::new(mine)));
        }
        if !orehedge_smps::looks_like(path) {
            let cause = "neither a mine (a folder with mine.toml) nor an SMPS problem (core, time \
                         and stoch files)";
            return Err(Failure::Input(format!("{}: {cause}", path.display())));
        }
        let problem = orehedge_smps::read_with(path, options).map_err(Failure::input)?;
        problem.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        Ok(Self::Smps {
            program: Arc::new(problem.program),
            sampled: problem.sampled,
            rho: problem.rho,
        })
    }

    /// A program that came from no file.
    pub fn program(program: Arc<Program>) -> Self {
        Self::Smps { program, sampled: false, rho: None }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Mine(mine) => &mine.name,
            Self::Smps { program, .. } => &program.core().name,
        }
    }

    pub fn objective_name(&self) -> &'static str {
        if matches!(self, Self::Mine(_)) { "Expected NPV" } else { "Expected objective" }
    }

    /// A mine's value in millions of dollars, or in dollars if it is less; any other objective to
    /// seven digits.
    pub fn amount(&self, value: f64) -> String {
        match self {
            Self::Mine(_) if value.abs() < 1e6 => format!("{} $", grouped(value, 2)),
            Self::Mine(_) => format!("{:.2} M$", value / 1e6),
            Self::Smps { .. } => plain(value, 7),
        }
    }

    pub fn tree(&self) -> &Tree {
        match self {
            Self::Mine(mine) => &mine.tree,
            Self::Smps { program, .. } => program.tree(),
        }
    }

    pub fn is_sampled(&self) -> bool {
        matches!(self, Self::Smps { sampled: true, .. })
    }
}
