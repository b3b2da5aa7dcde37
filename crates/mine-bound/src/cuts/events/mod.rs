//! Event cuts: the rock dug when an event is true fits the capacity that there is when it is true,
//! or leaks. Without them the relaxation averages a plan that floods the plant with one that
//! starves it.
//!
//! Take some periods (a *window*), some benches of one pit or more, and a bottleneck with its
//! tolls. Any part of a plan's rock keeps `tolls <= capacity + leaks`: see [`bottleneck`]. Multiply
//! that by the indicator of an event, which is 0 or 1, and bound each product by something linear:
//! the rock from below (see [`window`]); a gated capacity from above by the event or by the gate;
//! the leaks and any bought capacity by themselves. This is a projection of the first level of the
//! reformulation-linearisation technique of Sherali and Adams (1990, SIAM J. Discrete Math. 3).
//!
//! Events that count different benches may be summed, with the leaks counted once: the rock of
//! those that are true is one part of the plan's rock, and the others add 0 or less.
//!
//! An event may also say "and this gate is shut". Its cut leaves the gate's capacity out, and lets
//! the switch that opens it excuse the most by which the counted rock can overflow the rest. That
//! is a flow cover (Padberg, Van Roy and Wolsey, 1985, Operations Research 33). Without it, a
//! third of a mill costs a third and is as good as a whole one to a plan that needs no more.
//!
//! The family assumes the pools' balances, the pits' and fleets' limits, and the rows that are a
//! `Capacity` or a `Storage`.

mod bottleneck;
mod event;
mod overflow;
mod window;

use super::Site;
use crate::relaxation::Relaxation;
use crate::rows::{Draft, Rows};
use bottleneck::{Bottleneck, bottlenecks};
use event::Events;
use orehedge_mine::compiled::{Bench, Pit};
use overflow::{Overflow, note_violations};
use window::Window;

/// In mean benches. A first-order iterate is no more exact.
const LEAST_VIOLATION: f32 = 0.01;
/// For one window of one node. More cost steps, and the bound rises no sooner.
const MOST_CUTS: usize = 3;

/// What the cuts need to know of one pit, or of several that are taken as one.
pub struct PitCuts {
    phases: Vec<usize>,
    /// By rock class, which is one of their pools, and by bench.
    tonnes: Vec<Vec<f64>>,
    bottlenecks: Vec<Bottleneck>,
    /// In tonnes.
    least_violation: f32,
}

impl PitCuts {
    pub fn new(model: &Relaxation, pits: &[Pit]) -> Self {
        let phases: Vec<_> = pits.iter().flat_map(|pit| &pit.phases).copied().collect();
        let pools: Vec<_> = pits.iter().flat_map(|pit| &pit.pools).copied().collect();
        let benches = &model.rules.benches;
        let tonnes = |&pool: &usize| {
            let of = |it: &Bench| it.gives.iter().find(|it| it.0 == pool).map_or(0.0, |it| it.1);
            benches.iter().map(of).collect()
        };
        let own = phases.iter().flat_map(|&phase| &benches[model.chains[phase].clone()]);
        let mean_bench = own.clone().map(|it| it.tonnes as f32).sum::<f32>() / own.count() as f32;
        Self {
            phases,
            tonnes: pools.iter().map(tonnes).collect(),
            bottlenecks: bottlenecks(model, &pools),
            least_violation: LEAST_VIOLATION * mean_bench,
        }
    }

    /// Adds the most violated cuts of the window from `first` to this node. Each phase offers one:
    /// that of the event with its top there which most overflows any bottleneck.
    pub fn separate(&self, site: Site, first: usize, cuts: &mut Rows, draft: &mut Draft) {
        let window = Window::new(site, first, &self.phases, &self.tonnes);
        let Some(events) = Events::new(&window, &self.phases) else { return };
        let overflows = self.bottlenecks.iter().map(|it| Overflow::new(&window, &events, it));
        let overflows: Vec<_> = overflows.collect();
        // For each event: its greatest violation, and where.
        let (mut worst, mut places) = (vec![f32::MIN; events.len()], vec![0_u32; events.len()]);
        for (index, overflow) in (0..).zip(&overflows) {
            note_violations(overflow, &events, index, &mut worst, &mut places);
        }
        let phase = |&event: &usize| site.model.rules.benches[events.list[event].top].phase;
        let all = Vec::from_iter(0..events.len());
        let leaders = all.chunk_by(|one, other| phase(one) == phase(other));
        let leaders =
            leaders.flat_map(|it| it.iter().max_by(|&&a, &&b| worst[a].total_cmp(&worst[b])));
        let mut choices = Vec::new();
        for &event in leaders.filter(|&&event| worst[event] > f32::MIN) {
            let place = places[event] as usize;
            let choice = overflows[place].choose(&window, &events, event, self.least_violation);
            choices.extend((choice.violation > self.least_violation).then_some((place, choice)));
        }
        choices.sort_by(|one, other| other.1.violation.total_cmp(&one.1.violation));
        // Leaders of different phases often gather the same events.
        choices
            .dedup_by(|one, other| one.0 == other.0 && one.1.violation > 0.999 * other.1.violation);
        for (place, choice) in choices.iter().take(MOST_CUTS) {
            overflows[*place].write(&window, &events, &self.tonnes, choice, draft);
            cuts.push(draft);
        }
    }
}
