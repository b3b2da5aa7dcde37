//! Rows that every plan keeps, found where an iterate breaks them.
//!
//! Each family says what it assumes of the rules. It leaves all other rows out of its argument,
//! which only makes it weaker: those rows can only rule more plans out.

mod covers;
mod events;
mod pairs;
mod site;

use crate::lp::Piece;
use crate::relaxation::Relaxation;
use crate::rows::Draft;
use events::PitCuts;
use orehedge_mine::compiled::Pace;
use site::{LONGEST_WINDOW, Site};

/// In periods. Longer lags follow from shorter ones, but for rounding.
const LONGEST_LAG: usize = 6;

/// The families of cuts in use. The default is all of them; fewer show what each one contributes.
#[derive(Clone, Copy, Debug)]
pub struct Families {
    pub lags: bool,
    pub cliques: bool,
    pub covers: bool,
    pub events: bool,
}

impl Default for Families {
    fn default() -> Self {
        Self { lags: true, cliques: true, covers: true, events: true }
    }
}

pub struct Separator {
    pub families: Families,
    /// By stage, for each number of periods that end there.
    paces: Vec<Vec<Pace>>,
    /// By stage.
    rivals: Vec<Vec<[usize; 2]>>,
    pits: Vec<PitCuts>,
}

impl Separator {
    pub fn new(model: &Relaxation) -> Self {
        let rules = &model.rules;
        let paces = |end: usize| (0..=end).map(|it| rules.cones.pace(end - it..end)).collect();
        Self {
            families: Families::default(),
            paces: (1..=model.stages.len()).map(paces).collect(),
            rivals: (0..model.stages.len()).map(|stage| pairs::rivals(model, stage)).collect(),
            pits: rules.pits.iter().map(|pit| PitCuts::new(model, pit)).collect(),
        }
    }

    /// Drops idle rows and adds violated ones. `round` counts how often the iterate has had that.
    pub fn renew(
        &self,
        model: &Relaxation,
        piece: &mut Piece,
        round: usize,
        interrupted: &dyn Fn() -> bool,
    ) {
        let (mut path, draft) = (vec![0.0; model.units.len()], &mut Draft::new(&model.units));
        for node in piece.nodes.iter_mut().take_while(|_| !interrupted()) {
            let (stage, start) = (node.stage, model.at(node.stage, 0));
            let amounts = node.state.x.iter().zip(&model.units[start..]);
            path[start..]
                .iter_mut()
                .zip(amounts)
                .for_each(|(it, (x, &unit))| *it = x * unit as f32);
            let site = Site { model, stage, path: &path, paces: &self.paces[stage] };
            let mut pairs = Vec::new();
            // The first two windows hold rules of the mine itself.
            let longest = if self.families.lags { LONGEST_LAG } else { 1 };
            (0..=longest.min(stage)).for_each(|window| pairs::lags(site, window, &mut pairs));
            if self.families.cliques {
                pairs::cliques(site, &self.rivals[stage], &mut pairs);
            }
            node.renew(model, &pairs, |cuts| {
                if self.families.covers {
                    covers::separate(site, round, cuts, draft);
                }
                for pit in self.pits.iter().filter(|_| self.families.events) {
                    // The longer windows take turns: that halves their cost and loses little.
                    let windows = [1, 2 + round % (LONGEST_WINDOW - 1)].into_iter();
                    let firsts = windows.filter_map(|periods| (stage + 1).checked_sub(periods));
                    firsts.for_each(|first| pit.separate(site, first, cuts, draft));
                }
            });
        }
    }
}
