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
/// Pits flood a plant together too. Those cuts cost more and gain only late, so from this round on
/// they take one turn in so many.
const JOINT_ROUNDS: (usize, usize) = (14, 3);
/// Their cost grows with the square of the pits that are taken as one.
const MOST_JOINT_PITS: usize = 4;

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
    /// Empty if there is one pit.
    districts: Vec<PitCuts>,
}

impl Separator {
    pub fn new(model: &Relaxation) -> Self {
        let rules = &model.rules;
        let paces = |end: usize| (0..=end).map(|it| rules.cones.pace(end - it..end)).collect();
        let cuts = |count| rules.pits.chunks(count).map(|pits| PitCuts::new(model, pits));
        Self {
            families: Families::default(),
            paces: (1..=model.stages.len()).map(paces).collect(),
            rivals: (0..model.stages.len()).map(|stage| pairs::rivals(model, stage)).collect(),
            pits: cuts(1).collect(),
            districts: cuts(MOST_JOINT_PITS).filter(|_| rules.pits.len() > 1).collect(),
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
        let is_joint = round.checked_sub(JOINT_ROUNDS.0).is_some_and(|it| it % JOINT_ROUNDS.1 == 0);
        let pits =
            if is_joint && !self.districts.is_empty() { &self.districts } else { &self.pits };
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
                for pit in pits.iter().filter(|_| self.families.events) {
                    // The longer windows take turns: that halves their cost and loses little.
                    let windows = [1, 2 + round % (LONGEST_WINDOW - 1)].into_iter();
                    let firsts = windows.filter_map(|periods| (stage + 1).checked_sub(periods));
                    firsts.for_each(|first| pit.separate(site, first, cuts, draft));
                }
            });
        }
    }
}
