//! The primal-dual hybrid gradient method, with reflection, Halpern's anchor and restarts (Lu and
//! Yang, 2024, arXiv:2407.16144), in single precision.
//!
//! A plain step is `x' = clamp(x - S (c + A'y))` and `y' = clamp(y + T (A (2x' - x) - b))`. The
//! iterate after `k` steps is `k / (k + 1)` of the reflection `2z' - z`, and the rest of the point
//! of the last restart. Nothing here needs to be exact: the certificate holds for any multipliers.

use super::{Node, Piece, Pull};
use crate::relaxation::Relaxation;
use crate::rows::{LANES, Lanes, Vector};
use multiversion::multiversion;

// The guesses of how far things have to go between two restarts. They change only the speed: a
// factor of 3 in any one moves a bound by about 0.1% after 15 rounds, and at most 1%.
/// Shares of a column's range.
const BINARY_REACH: f32 = 0.1;
const FLOW_REACH: f32 = 0.03;
/// A share of a node's yearly cash, for a row on two benches, and a share of its own multiplier.
const MULTIPLIER_REACH: f32 = 3e-4;
const OWN_REACH: f32 = 0.05;
/// A rule of the mine, or a cut, prices many benches at once.
const RULE_WEIGHT: f32 = 10.0;
const CUT_WEIGHT: f32 = 3.0;
/// To these is added how far each has moved lately, with the last round weighing this much.
const MOTION_RATE: f32 = 0.6;

/// What a node needs between two restarts, beside its state.
#[derive(Default)]
struct Work {
    cost: Vector,
    x_anchor: Vector,
    x_step: Vector,
    /// The state keeps the anchor.
    y: Vector,
    y_step: Vector,
    limits: Vector,
}

/// Values along the path from the root to the node in hand. They stay in the first-level cache.
struct Path {
    x: Vector,
    sums: Vector,
    /// The node in each stage, whose `sums` are still being added to.
    nodes: Vec<Option<usize>>,
    rows: Vector,
    /// In groups.
    width: usize,
    /// For each stage and row, up to the last balance: the least value of its multiplier.
    floors: Vec<Vector>,
}

/// The next iterate is these shares of the old one, of its reflection and of the anchor.
#[derive(Clone, Copy)]
struct Mix {
    old: f32,
    reflection: f32,
    anchor: f32,
}

impl Piece {
    /// Runs from one restart to the next. It ends on a plain step, so no multiplier has the wrong
    /// sign.
    pub fn iterate(&mut self, model: &Relaxation, steps: usize, interrupted: &dyn Fn() -> bool) {
        let mut path = Path::new(model, &self.nodes);
        let mut works: Vec<Work> = self.nodes.iter_mut().map(|it| Work::new(model, it)).collect();
        choose_steps(model, &mut self.nodes, &mut works, &mut path);
        for (work, pull) in works.iter_mut().zip(&self.pulls) {
            work.x_step.iter_mut().for_each(|step| *step /= 1.0 + *step * pull.stiffness);
        }
        start_gradients(model, &mut self.nodes, &works, &mut path);
        for step in (1..steps).take_while(|step| step % 8 != 0 || !interrupted()) {
            let anchor = 1.0 / (step + 1) as f32;
            let mix = Mix { old: 0.0, reflection: 1.0 - anchor, anchor };
            sweep(model, &mut self.nodes, &self.pulls, &mut works, &mut path, mix);
        }
        let plain = Mix { old: 0.5, reflection: 0.5, anchor: 0.0 };
        sweep(model, &mut self.nodes, &self.pulls, &mut works, &mut path, plain);
        for (Node { state, .. }, work) in self.nodes.iter_mut().zip(works) {
            note_motion(&mut state.x_motion, &work.x_anchor, &state.x);
            note_motion(&mut state.y_motion, &state.y, &work.y);
            state.y = work.y;
        }
    }

    /// Sets each node's gradient from the multipliers, without the pulls.
    pub fn find_gradients(&mut self, model: &Relaxation) {
        let works: Vec<Work> = self.nodes.iter_mut().map(|it| Work::new(model, it)).collect();
        let mut path = Path::new(model, &self.nodes);
        start_gradients(model, &mut self.nodes, &works, &mut path);
    }
}

fn note_motion(motion: &mut [f32], before: &[f32], after: &[f32]) {
    for ((motion, before), after) in motion.iter_mut().zip(before).zip(after) {
        *motion += MOTION_RATE * ((after - before).abs() - *motion);
        // Subnormal numbers are slow.
        *motion = if *motion < 1e-30 { 0.0 } else { *motion };
    }
}

impl Work {
    /// Also puts the binaries that are not free on their values. Until the steps are chosen,
    /// `x_step` is a guess of how far each column has to go.
    fn new(model: &Relaxation, node: &mut Node) -> Self {
        let (state, units) = (&mut node.state, &model.units[model.at(node.stage, 0)..]);
        let mut x_step = state.x_motion.clone();
        for (chain, depths) in model.chains.iter().zip(&node.depths) {
            let (least, most) = (*depths.start(), *depths.end());
            x_step[least..most].iter_mut().for_each(|reach| *reach += BINARY_REACH);
            for (fixed, value) in [(chain.start..least, 1.0), (most..chain.end, 0.0)] {
                state.x[fixed.clone()].fill(value);
                x_step[fixed].fill(0.0);
            }
        }
        for (reach, &unit) in x_step.iter_mut().zip(units).skip(model.binaries) {
            *reach = if unit > 0.0 { *reach + FLOW_REACH } else { 0.0 };
        }
        state.gradient.0.resize(model.width / LANES, Lanes::ZERO);
        Self {
            cost: Vector::from_fn(model.width, |column| node.cost[column] as f32),
            x_anchor: state.x.clone(),
            x_step,
            y: state.y.clone(),
            y_step: Vector::default(),
            limits: node.limits(model),
        }
    }
}

impl Path {
    fn new(model: &Relaxation, nodes: &[Node]) -> Self {
        let columns = Vector::zeros(model.width + model.units.len());
        let rows = Vector::zeros(nodes.iter().map(|node| node.state.y.len()).max().unwrap_or(0));
        let floors = model.stages.iter().map(|stage| {
            let mut floors = rows.clone();
            floors[2 * model.binaries..][..stage.balances].fill(f32::MIN);
            floors
        });
        let (nodes, width) = (vec![None; model.stages.len()], model.width / LANES);
        Self { x: columns.clone(), sums: columns, nodes, floors: floors.collect(), rows, width }
    }

    /// Makes `next` the node of its stage, with `start` as its sums. The last one's sums become its
    /// gradient.
    #[inline(always)]
    fn enter(&mut self, stage: usize, next: Option<usize>, start: &[Lanes], nodes: &mut [Node]) {
        let sums = &mut self.sums.0[(stage + 1) * self.width..][..self.width];
        match std::mem::replace(&mut self.nodes[stage], next) {
            Some(last) => {
                let gradient = nodes[last].state.gradient.0.iter_mut();
                for ((gradient, sum), start) in gradient.zip(sums).zip(start) {
                    gradient.set(std::mem::replace(sum, *start));
                }
            }
            None => sums.copy_from_slice(start),
        }
    }

    #[inline(always)]
    fn leave(&mut self, nodes: &mut [Node]) {
        for (node, sums) in self.nodes.iter_mut().zip(self.sums.0.chunks(self.width).skip(1)) {
            if let Some(last) = node.take() {
                nodes[last].state.gradient.0.copy_from_slice(sums);
            }
        }
        self.sums.0[..self.width].fill(Lanes::ZERO);
    }
}

/// Diagonal steps after Pock and Chambolle (2011, ICCV): for any guesses `p` and `q` above 0 of how
/// far each column and multiplier has to go, `S = p / |A|'q` and `T = q / |A|p` converge.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn choose_steps(model: &Relaxation, nodes: &mut [Node], works: &mut [Work], path: &mut Path) {
    let zeros = Vector::zeros(model.width);
    for (index, work) in works.iter_mut().enumerate() {
        path.enter(nodes[index].stage, Some(index), &zeros.0, nodes);
        let (node, at) = (&nodes[index], nodes[index].offsets(model));
        path.x[model.at(node.stage + 1, 0)..][..model.width].copy_from_slice(&work.x_step);
        node.multiply::<true>(model, &mut path.x, &mut path.rows);
        let stake = MULTIPLIER_REACH * (node.mass * model.rules.discount[node.stage]) as f32;
        work.y_step = Vector::zeros(at.end);
        let stakes = &mut work.y_step;
        stakes[..at.time].copy_from_slice(&model.linked);
        stakes[at.time..at.end].fill(1.0);
        stakes[at.rows..at.pairs].fill(RULE_WEIGHT);
        stakes[at.cuts..at.end].fill(CUT_WEIGHT);
        let moves = node.state.y_motion.iter().zip(node.state.y.iter());
        for ((step, value), (motion, y)) in stakes.iter_mut().zip(&mut *path.rows).zip(moves) {
            let (norm, is_live) = (*value, *step > 0.0 && *value > 1e-12);
            *value =
                if is_live { *step * stake / norm + motion + OWN_REACH * y.abs() } else { 0.0 };
            *step = if is_live { *value / norm } else { 0.0 };
        }
        node.spread::<true>(model, &path.rows, &mut path.sums);
    }
    path.leave(nodes);
    for (work, node) in works.iter_mut().zip(nodes) {
        // A column that is in no row needs a finite step too.
        let loads = node.state.gradient.iter().zip(work.cost.iter());
        for (step, (load, cost)) in work.x_step.iter_mut().zip(loads) {
            *step /= load.max(1e-3 * cost.abs()).max(1e-30);
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn start_gradients(model: &Relaxation, nodes: &mut [Node], works: &[Work], path: &mut Path) {
    for (index, work) in works.iter().enumerate() {
        path.enter(nodes[index].stage, Some(index), &work.cost.0, nodes);
        nodes[index].spread::<false>(model, &work.y, &mut path.sums);
    }
    path.leave(nodes);
}

/// A node's rows hold only its own columns and its ancestors', so both halves of a step fit in one
/// pass down the piece.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn sweep(
    model: &Relaxation,
    nodes: &mut [Node],
    pulls: &[Pull],
    works: &mut [Work],
    path: &mut Path,
    mix: Mix,
) {
    for (index, work) in works.iter_mut().enumerate() {
        let stage = nodes[index].stage;
        path.enter(stage, Some(index), &work.cost.0, nodes);
        let state = &mut nodes[index].state;
        if let Some(pull) = pulls.get(index) {
            pull.add_slope(&state.x, &mut state.gradient);
        }
        let ahead = path.x.0[(stage + 1) * path.width..].iter_mut();
        let given = state.gradient.0.iter().zip(&work.x_step.0).zip(&work.x_anchor.0);
        for ((x, ahead), ((&gradient, &step), &anchor)) in
            state.x.0.iter_mut().zip(ahead).zip(given)
        {
            let next = (*x - step * gradient).at_least(Lanes::ZERO).at_most(Lanes::all(1.0));
            *ahead = next + next - *x;
            x.set(mix.of(*x, *ahead, anchor));
        }
        let node = &nodes[index];
        node.multiply::<false>(model, &mut path.x, &mut path.rows);
        let excess = path.rows.0.iter().zip(&work.limits.0).map(|(&value, &limit)| value - limit);
        let given = work.y_step.0.iter().zip(&path.floors[stage].0).zip(&node.state.y.0);
        for ((y, excess), ((&step, &floor), &anchor)) in work.y.0.iter_mut().zip(excess).zip(given)
        {
            let next = (*y + step * excess).at_least(floor);
            y.set(mix.of(*y, next + next - *y, anchor));
        }
        node.spread::<false>(model, &work.y, &mut path.sums);
    }
    path.leave(nodes);
}

impl Mix {
    #[inline(always)]
    fn of(self, old: Lanes, reflection: Lanes, anchor: Lanes) -> Lanes {
        let [a, b, c] = [self.old, self.reflection, self.anchor];
        Lanes::all(a) * old + Lanes::all(b) * reflection + Lanes::all(c) * anchor
    }
}
