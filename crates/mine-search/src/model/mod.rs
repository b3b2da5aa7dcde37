//! The compiled mine, laid out for the search. Nothing here knows what a row or a switch means.

mod network;
mod period;
mod tracks;

pub use network::Network;
pub use period::{Period, Trimming};
pub use tracks::{Depth, Tracks, bench, is_same, raise};

use orehedge_mine::CompiledMine;
use orehedge_program::dot;
use orehedge_simplex::Simplex;

/// A tonne that breaks a rule costs this many times what an average one earns and costs, which even
/// rich ore does not repay.
const SPILL_PENALTY: f64 = 20.0;
/// Breaking a rule at all costs this many benches, so that annealing leaves no small breach.
const BREACH_PENALTY: f64 = 2.0;
/// Of [`Network::plenty`]: by how much the LP may miss a bound. It is near the rounding of a sum.
const LP_TOLERANCE: f64 = 1e-12;
/// Few chains of pools are longer than this, and a cycle must end somewhere.
const LONGEST_CHAIN: usize = 4;

pub struct Model {
    pub network: Network,
    pub tracks: Tracks,
    pub periods: Vec<Period>,
    pub scale: Scale,
    /// The LP of a period with nothing set. After the network's columns it has two for each carry.
    pub blank: Simplex,
    must_mine_all: bool,
}

/// The mine's own yardsticks, so that no setting of the search is in dollars or tonnes.
#[derive(Default)]
pub struct Scale {
    /// The turnover of an average bench: what it earns plus what it costs.
    pub bench: f64,
    /// The same for a tonne.
    pub tonne: f64,
    /// The penalty on each tonne that breaks a rule.
    pub spill: f64,
    /// Fewer tonnes than this are rounding.
    pub trace: f64,
    /// For each product: roughly what the deposit holds.
    pub volumes: Vec<f64>,
}

impl Model {
    pub fn new(mine: &CompiledMine, network: Network) -> Self {
        let tracks = Tracks::new(mine, &network);
        let kept = network.carries.iter().flat_map(|carry| [carry.entries.as_slice(); 2]);
        let columns = network.columns.iter().map(|column| column.entries.as_slice());
        let columns: Vec<_> = columns.chain(kept).collect();
        let tolerance = LP_TOLERANCE * network.plenty;
        let mut model = Self {
            periods: (0..mine.periods()).map(|now| Period::new(mine, &tracks, now)).collect(),
            blank: Simplex::new(network.limit_rows.end, columns.into_iter(), tolerance),
            must_mine_all: mine.must_mine_all,
            scale: Scale::default(),
            network,
            tracks,
        };
        model.scale = model.measure(mine);
        model
    }

    pub fn fleets(&self) -> usize {
        self.periods[0].fleets.len()
    }

    /// What a unit of a path or an excess earns, not discounted.
    pub fn earning(&self, column: usize, period: usize, margins: &[f64]) -> f64 {
        let column = &self.network.columns[column];
        dot(&column.sold, margins) - column.cost[period]
    }

    /// For each pool's row: the most that a tonne earns if no limit is in its way, and at least 0.
    pub fn potentials(&self, period: usize, margins: &[f64]) -> Vec<f64> {
        let mut best = vec![0.0_f64; self.network.limit_rows.end];
        for _ in 0..LONGEST_CHAIN {
            for (path, &(input, _)) in self.network.paths.iter().enumerate().rev() {
                let fed = self.network.columns[path].entries.iter().filter(|entry| entry.1 < 0.0);
                let onward: f64 = fed.map(|&(row, tonnes)| -tonnes * best[row]).sum();
                best[input] = best[input].max(self.earning(path, period, margins) + onward);
            }
        }
        best
    }

    /// The penalty on these tonnes that break a rule.
    #[inline(always)]
    pub fn penalty(&self, tonnes: f64) -> f64 {
        let Scale { bench, spill, trace, .. } = self.scale;
        if tonnes > trace { BREACH_PENALTY * bench + spill * tonnes } else { 0.0 }
    }

    /// The penalty on what a state leaves in the ground against the rules.
    #[inline(always)]
    pub fn unfinished(&self, period: usize, state: &[Depth]) -> f64 {
        if !self.must_mine_all || period + 1 < self.periods.len() {
            return 0.0;
        }
        let tracks = &self.tracks;
        let left = |(phase, (&depth, &full)): (usize, (&Depth, &Depth))| {
            self.scale.spill * (tracks.tonnes(phase, full) - tracks.tonnes(phase, depth))
                + BREACH_PENALTY * self.scale.bench * f64::from(full - depth)
        };
        state[..tracks.phases].iter().zip(&tracks.full).enumerate().map(left).sum()
    }

    fn measure(&self, mine: &CompiledMine) -> Scale {
        let (network, tracks) = (&self.network, &self.tracks);
        let weights: Vec<_> = mine.tree.nodes().iter().map(|node| node.weight).collect();
        let mean = |margins: &Vec<f64>| dot(&weights, margins) / self.periods.len() as f64;
        let margins: Vec<_> = mine.margins.iter().map(mean).collect();
        let totals = tracks.sum(&tracks.full);
        let stocks = network.carries.iter().map(|it| it.hold.map_or(0.0, |_| it.initial));
        let rock: Vec<_> = totals[..network.sources.len()].iter().copied().chain(stocks).collect();
        let worth = |margins: &[f64]| dot(&self.potentials(0, margins), &rock);
        let or = |value: f64, otherwise: f64| if value > 0.0 { value } else { otherwise };
        let tonnes = or(rock.iter().sum(), 1.0);
        let costs = network.columns.iter().filter_map(|column| column.cost.first());
        let handling = costs.fold(0.0, |most, cost| cost.abs().max(most));
        let turnover =
            or(worth(&margins) + totals[tracks.dug.end].abs(), or(handling, 1.0) * tonnes);
        let volume = |product: usize| {
            let rise =
                or(mine.margins[product].iter().fold(0.0, |most, it| it.abs().max(most)), 1.0);
            let mut raised = margins.clone();
            raised[product] += rise;
            (worth(&raised) - worth(&margins)) / rise
        };
        Scale {
            bench: turnover / mine.benches.len() as f64,
            tonne: turnover / tonnes,
            spill: SPILL_PENALTY * (turnover / tonnes + handling),
            trace: 100.0 * LP_TOLERANCE * network.plenty,
            volumes: (0..margins.len()).map(volume).collect(),
        }
    }
}
