//! The compiled mine as a linear relaxation, in which every node has the same columns.
//!
//! A node's columns are its benches dug so far and its switches, which are the *binaries*, then its
//! paths, holds, purchases and excesses. Each is measured in shares of its implied upper bound, and
//! costs in shares of [`Relaxation::money`], so nothing that follows depends on the mine's units.
//!
//! A row of a node may use its ancestors' columns: column `c` of stage `s` is `s * width + c`. One
//! more stage, after the last, holds the node's binaries less its parent's.

mod costs;
mod network;
mod spoil;
mod stage_rows;

pub use network::{Activity, Limit, Linear};

use crate::rows::{LANES, Rows, Vector};
use orehedge_mine::compiled::{ColumnKind, Pace, Rules};
use spoil::Spoil;
use std::ops::Range;
use std::sync::Arc;

/// Why the relaxation cannot be bounded, so that the general methods must prove the bound.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum NotApplicable {
    #[error(
        "material can go round a cycle of routes that no capacity limits, losing mass or earning \
         money"
    )]
    EndlessFlow,
    #[error("a fleet's hours have a negative price")]
    PaidToBuy,
}

#[derive(Default)]
pub struct Relaxation {
    pub rules: Arc<Rules>,
    pub activities: Vec<Activity>,
    pub limits: Vec<Limit>,
    /// Binaries that fall along their range and rise with time: each phase, and each switch alone.
    pub chains: Vec<Range<usize>>,
    /// The first activity. Like `width`, it is padded to whole groups.
    pub binaries: usize,
    pub width: usize,
    /// For each of the rules' columns: its own, if it is a hold, a purchase or an excess.
    pub columns: Vec<Option<usize>>,
    /// For each column of each stage: its upper bound in the rules' units, or 0 if it must be 0.
    pub units: Vec<f64>,
    /// 1 for each binary whose chain goes on in the next column.
    pub linked: Vector,
    /// The order of one year's cash.
    pub money: f64,
    pub stages: Vec<Stage>,
    spoil: Option<Spoil>,
}

#[derive(Default)]
pub struct Stage {
    /// For each chain: the columns at which its run of ones may end.
    pub depths: Vec<Depths>,
    /// The first `balances` are equations.
    pub rows: Rows,
    pub balances: usize,
    pub costs: costs::Costs,
}

pub type Depths = std::ops::RangeInclusive<usize>;

impl Relaxation {
    pub fn new(rules: Arc<Rules>) -> Result<Self, NotApplicable> {
        let mut purchases = rules.fleets.iter().flat_map(|it| &rules.columns[it.column].cost);
        if purchases.any(|&cost| cost < 0.0) {
            return Err(NotApplicable::PaidToBuy);
        }
        let (benches, states) = (rules.benches.len(), rules.benches.len() + rules.switches.len());
        let phases = rules.phases.iter().map(|phase| phase.benches.clone());
        let chains: Vec<_> = phases.chain((benches..states).map(|it| it..it + 1)).collect();
        let binaries = states.max(1).next_multiple_of(LANES);
        let mut linked = Vector::zeros(binaries);
        chains.iter().flat_map(|it| it.clone().skip(1)).for_each(|it| linked[it - 1] = 1.0);
        let activities = network::activities(&rules);
        let mut next = binaries + activities.len()..;
        let columns = rules.columns.iter().map(|column| match column.kind {
            ColumnKind::Flow(_) | ColumnKind::Total { .. } => None,
            _ => next.next(),
        });
        let (columns, width) =
            (columns.collect(), next.start.max(binaries + 1).next_multiple_of(LANES));
        let mut model =
            Self { rules, activities, chains, binaries, width, columns, linked, ..Self::default() };
        model.spoil = Spoil::new(&model.rules, &model.activities);
        (0..model.rules.periods()).for_each(|period| model.add_stage(period));
        model.units.resize(model.units.len() + width, 1.0);
        if model.units.iter().any(|unit| !unit.is_finite()) {
            return Err(NotApplicable::EndlessFlow);
        }
        model.limits = model.list_limits();
        for period in 0..model.stages.len() {
            (model.stages[period].rows, model.stages[period].balances) = model.rows(period);
            model.stages[period].costs = model.costs(period);
        }
        Ok(model)
    }

    fn add_stage(&mut self, period: usize) {
        let (rules, pace) = (&*self.rules, self.rules.cones.pace(0..period + 1));
        let can_be_on = |column: usize| match column.checked_sub(rules.benches.len()) {
            Some(switch) => rules.switches[switch].earliest() <= period,
            None => {
                let cone = |phase| rules.cones.needed(column, phase);
                !self.is_too_much(&pace, period, rules.cones.spread([column]), cone)
            }
        };
        let (mut units, mut depths) = (vec![0.0; self.width], Vec::new());
        for (index, chain) in self.chains.iter().enumerate() {
            let most = chain.clone().find(|&column| !can_be_on(column)).unwrap_or(chain.end);
            let is_due = rules.must_mine_all && period + 1 == rules.periods();
            depths
                .push(if is_due && index < rules.phases.len() { most } else { chain.start }..=most);
            units[chain.start..most].fill(1.0);
        }
        for (unit, activity) in units[self.binaries..].iter_mut().zip(&self.activities) {
            *unit = activity.path.upper(rules, period);
        }
        for (own, column) in self.columns.iter().zip(&rules.columns) {
            own.iter().for_each(|&own| units[own] = column.upper[period]);
        }
        self.units.extend(units);
        self.stages.push(Stage { depths, ..Stage::default() });
    }

    /// A node's column, as its descendants' rows know it.
    #[inline]
    pub fn at(&self, stage: usize, column: usize) -> usize {
        stage * self.width + column
    }

    /// The column that carries a pool's tonnes to the next period.
    pub fn hold(&self, pool: usize) -> Option<usize> {
        self.columns[self.rules.pools[pool].hold?]
    }

    pub fn can_run_out_of_room(&self) -> bool {
        self.spoil.is_some()
    }

    /// Whether these benches of these phases are too much for this pace, or for the room that the
    /// dumps and stocks have at the end of `period`.
    #[inline]
    pub fn is_too_much(
        &self,
        pace: &Pace,
        period: usize,
        phases: Range<usize>,
        benches_of: impl Fn(usize) -> Range<usize>,
    ) -> bool {
        let all = || phases.clone().map(&benches_of);
        self.rules.cones.exceeds(pace, phases.clone(), &benches_of)
            || self.spoil.as_ref().is_some_and(|spoil| spoil.overflows(period, all()))
    }
}
