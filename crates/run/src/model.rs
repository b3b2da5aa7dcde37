//! An instance made ready to solve: its program, and the sources of work that apply to it.

use crate::instance::Instance;
use orehedge_hedging::{Problem, Reweighted, Reweighting, ScenarioBound};
use orehedge_mine::{CompiledMine, Formulation};
use orehedge_mine_bound::{Context as BoundContext, Prover};
use orehedge_mine_search::{Context as SearchContext, Planner};
use orehedge_program::{Averse, Program, Risk};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// All that defines the problem to solve. Every rank builds the same [`Model`] from it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Recipe {
    pub instance: Instance,
    /// Whether a mine gets its own search and bound.
    pub search: bool,
    pub risk: Option<Risk>,
    /// Core columns to hold at these values. The search does not apply then.
    pub fixings: Vec<(usize, f64)>,
}

impl Recipe {
    /// The instance as it stands, for the general solver.
    pub fn general(instance: Instance) -> Self {
        Self { instance, search: false, risk: None, fixings: Vec::new() }
    }
}

pub struct Model {
    pub recipe: Recipe,
    /// The instance's own program, without risk.
    pub base: Arc<Program>,
    pub formulation: Option<Arc<Formulation>>,
    averse: Option<Arc<Averse>>,
    pub problem: Arc<Problem>,
    /// Why a mine is left to the general solver although its search was asked for.
    pub search_refusal: Option<String>,
}

impl Model {
    pub fn new(recipe: Recipe) -> Result<Self, String> {
        let (mut base, formulation) = match &recipe.instance {
            Instance::Smps { program, .. } => (program.clone(), None),
            Instance::Mine(mine) => {
                let formulation = Arc::new(Formulation::new(mine));
                (formulation.program.clone(), Some(formulation))
            }
        };
        if !recipe.fixings.is_empty() {
            base = Arc::new(base.with_fixed(&recipe.fixings).map_err(|error| error.to_string())?);
        }
        let averse = recipe.risk.map(|risk| Averse::new(base.clone(), risk).map(Arc::new));
        let averse = averse.transpose().map_err(|error| error.to_string())?;
        let mut problem =
            averse.as_deref().map_or_else(|| Problem::new(base.clone()), Problem::averse);
        let mut search_refusal = None;
        if let Instance::Smps { rho, .. } = &recipe.instance {
            if let Some(rho) = rho {
                let padded = averse.as_ref().map(|averse| averse.padded(rho));
                problem = problem.with_rho(padded.unwrap_or_else(|| rho.clone()));
            }
            problem = orehedge_two_stage::with_sources(problem);
        }
        let is_searched = recipe.search && recipe.fixings.is_empty();
        if let Some(mine) = formulation.as_ref().filter(|_| is_searched) {
            match contexts(&mine.compiled) {
                Ok(contexts) => problem = with_mine_sources(problem, mine, contexts, &averse),
                Err(why) => search_refusal = Some(why),
            }
        }
        let problem = Arc::new(problem);
        Ok(Self { recipe, base, formulation, averse, problem, search_refusal })
    }

    /// The instance's own part of a plan that the master holds.
    pub fn base_plan(&self, plan: &Arc<Vec<f64>>) -> Arc<Vec<f64>> {
        self.averse.as_ref().map_or(plan.clone(), |averse| averse.restrict(plan).into())
    }

    /// The inverse of [`Self::base_plan`], if the plan is feasible.
    pub fn master_plan(&self, base_plan: Vec<f64>) -> Option<Vec<f64>> {
        match &self.averse {
            Some(averse) => averse.extend(&base_plan).ok(),
            None => Some(base_plan),
        }
    }

    /// What the run minimises, from a cost in each scenario.
    pub fn objective(&self, costs: &[f64]) -> f64 {
        self.recipe.risk.unwrap_or(Risk::NEUTRAL).blend(self.base.tree(), costs)
    }
}

fn contexts(mine: &CompiledMine) -> Result<(SearchContext, BoundContext), String> {
    let search = SearchContext::new(mine.clone()).map_err(|why| why.to_string())?;
    Ok((search, BoundContext::new(mine).map_err(|why| why.to_string())?))
}

fn with_mine_sources(
    problem: Problem,
    mine: &Arc<Formulation>,
    (search, bound): (SearchContext, BoundContext),
    averse: &Option<Arc<Averse>>,
) -> Problem {
    let whole = mine.clone();
    let alone: ScenarioBound = Box::new(move |scenario, stop| {
        Prover::bound_alone(&BoundContext::new(&whole.compiled.scenario(scenario)).ok()?, stop)
    });
    let Some(averse) = averse else {
        let search = Arc::new(search);
        return problem
            .with_search(search.clone(), alone)
            .with_source::<Planner>(search)
            .with_source::<Prover>(Arc::new(bound));
    };
    let search = reweighting(averse, mine, search, |mine| SearchContext::new(mine.clone()).ok());
    let bound = reweighting(averse, mine, bound, |mine| BoundContext::new(mine).ok());
    problem
        .with_search(search.clone(), alone)
        .with_source::<Reweighted<Planner>>(search)
        .with_source::<Reweighted<Prover>>(bound)
}

fn reweighting<C: 'static>(
    averse: &Arc<Averse>,
    mine: &Arc<Formulation>,
    neutral: C,
    context: fn(&CompiledMine) -> Option<C>,
) -> Arc<Reweighting<C>> {
    let mine = mine.clone();
    let build = move |probabilities: &[f64]| {
        let reweighted = Formulation::of(mine.compiled.reweighted(probabilities));
        Some((reweighted.program.clone(), context(&reweighted.compiled)?))
    };
    Arc::new(Reweighting::new(averse.clone(), neutral, Box::new(build)))
}
