use super::{least_cost, small_mine};
use crate::prover::alone::Alone;
use crate::{Context, Families, Prover};
use orehedge_hedging::{Next, RunState, WorkSource};
use orehedge_mine::{Formulation, Mine, synthetic};
use std::cell::RefCell;

/// Ranks of one thread each, whose answers come out of order.
struct Ranks<'a> {
    context: &'a Context,
    run: RunState,
    prover: Prover,
    hosts: Vec<Alone<'static>>,
    /// The bytes of each task that has run.
    sent: Vec<usize>,
}

impl<'a> Ranks<'a> {
    fn new(context: &'a Context, ranks: usize) -> Self {
        let (run, hosts) = Self::launch(ranks);
        Self { context, prover: Prover::start(context, &run), run, hosts, sent: Vec::new() }
    }

    fn launch(ranks: usize) -> (RunState, Vec<Alone<'static>>) {
        let run = RunState { threads: ranks, ranks: vec![1; ranks], ..RunState::default() };
        (run, (0..ranks).map(|_| Alone { stop: &|| false, store: RefCell::default() }).collect())
    }

    /// Through a checkpoint, which holds no bound here.
    fn resume_on(&mut self, ranks: usize) {
        let (saved, now) = (orehedge_wire::encode(&self.prover).unwrap(), self.run.now);
        (self.run, self.hosts) = Self::launch(ranks);
        self.run.now = now;
        let prover: Prover = orehedge_wire::decode(&saved).unwrap();
        self.prover = prover.resume(self.context, &self.run, &mut Vec::new()).unwrap();
    }

    /// Each job takes a second. Returns the best bound.
    fn work(&mut self, jobs: usize) -> f64 {
        let mut running = Vec::new();
        for job in 0.. {
            while running.len() < self.run.threads.min(jobs.saturating_sub(job))
                && let Next::Work(work) = self.prover.next(self.context, &self.run)
            {
                running.push(orehedge_wire::encode(&work.task).unwrap());
            }
            if running.is_empty() {
                break;
            }
            let bytes = running.swap_remove(job * 7 % running.len());
            let task: crate::job::Task = orehedge_wire::decode(&bytes).unwrap();
            let rank = Prover::rank(&task).unwrap();
            assert!(self.run.ranks[rank] > 0, "a job went to a silent rank");
            let answer = task.run(self.context, &self.hosts[rank]).unwrap();
            self.sent.push(bytes.len());
            self.run.now += 1.0;
            self.prover.accept(self.context, answer, &mut self.run);
        }
        self.run.bound.unwrap_or(f64::NEG_INFINITY)
    }
}

fn branching(mine: &Mine) -> Context {
    Context { may_branch: true, ..Context::new(&mine.compile()).unwrap() }
}

#[test]
fn no_bound_passes_the_optimum_even_with_pieces_branches_and_lost_states() {
    let mut gaps = Vec::new();
    for seed in 0..40 {
        let mine = small_mine(seed);
        let optimum = least_cost(&Formulation::new(&mine).program.compact()).unwrap();
        let context = branching(&mine);
        let mut ranks = Ranks::new(&context, 1 + seed as usize % 4);
        ranks.work(60);
        ranks.hosts[0] = Alone { stop: &|| true, store: RefCell::default() };
        let early = ranks.work(20);
        ranks.resume_on(1 + seed as usize % 5);
        let best = ranks.work(500).max(early);
        assert!(best <= optimum + 1e-9 * optimum.abs(), "mine {seed}: {best} passes {optimum}");
        gaps.push((optimum - best) / optimum.abs().max(context.model.money));
    }
    gaps.sort_by(f64::total_cmp);
    assert!(gaps[gaps.len() / 2] < 0.005, "{gaps:?}");
}

#[test]
fn the_bound_is_as_tight_in_any_units_and_beside_a_cost_that_means_never() {
    for seed in 0..6 {
        let bound = |mine: &Mine| {
            let (formulation, context) =
                (Formulation::new(mine), branching(mine).without_branching());
            // The first mine's bound climbs slowly, and bounds in mid-climb do not compare.
            Ranks::new(&context, 1).work(3000) * formulation.program.core().unit
        };
        let mut mine = small_mine(seed);
        let plain = bound(&mine);
        for (mass, money) in [(1e-9, 1.0), (1e6, 1e9), (1.0, 1e-9)] {
            let scaled = bound(&mine.scaled(mass, money)) / mass / money;
            assert!((scaled / plain - 1.0).abs() < 0.01, "mine {seed}: {scaled} and {plain}");
        }
        // In M$. The first is already more than any of these mines is worth.
        let [dear, never] = [1e5, 1e9].map(|cost| {
            let costs = mine.facilities.iter_mut().flat_map(|it| &mut it.terms.opening_cost);
            costs.for_each(|costs| costs.fill(cost));
            bound(&mine)
        });
        assert!(never > dear - 0.01 * dear.abs(), "mine {seed}: {never} and {dear}");
    }
}

#[test]
fn a_blend_exactly_on_its_limit_forbids_nothing() {
    let settings = r#"
        name = "blend"
        start_year = 2030
        period_years = [1]
        discount_rate = 0.1
        benches = "benches.csv"
        tree = "tree.csv"
        product = [{ name = "cu" }]
        route = [
            { from = "pit", to = "crusher" },
            { from = "crusher", to = "mill" },
            { from = "mill", to = "market" },
        ]
        [[facility]]
        name = "pit"
        kind = "mine"
        [[facility]]
        name = "crusher"
        kind = "process"
        yields = { ore = { lump = 0.5, fines = 0.5 } }
        [[facility]]
        name = "mill"
        kind = "process"
        blend = [{ name = "grade", values = { lump = 0.1, fines = 0.3 }, min = 0.2 }]
        yields = { lump = { cu = 0.01 }, fines = { cu = 0.01 } }
        [[facility]]
        name = "market"
        kind = "market"
    "#;
    let files = [
        ("mine.toml", settings),
        ("benches.csv", "bench,mine,phase,level,cost_per_tonne,ore\nb1,pit,p,1,2,1e6\n"),
        ("tree.csv", "node,parent,probability,cu\nr,,1,5000\n"),
    ];
    let (mine, _) = orehedge_mine::parse(&files.map(|(name, it)| (name, it.as_bytes()))).unwrap();
    let optimum = least_cost(&Formulation::new(&mine).program.compact()).unwrap();
    let bound = Ranks::new(&branching(&mine), 1).work(40);
    assert!(optimum < -40.0 && bound <= optimum && bound > 1.01 * optimum, "{bound}, {optimum}");
}

fn middling_mine() -> Mine {
    let size =
        synthetic::Size { pits: 1, phases: 3, benches: 8, periods: 6, branching: vec![3, 3, 2] };
    synthetic::sized_working(&size, 3)
}

#[test]
fn a_state_stays_on_its_rank_and_outlives_it() {
    let context = branching(&middling_mine()).without_branching();
    let mut ranks = Ranks::new(&context, 4);
    let before = ranks.work(150);
    let (typical, largest) = (ranks.sent[ranks.sent.len() - 1], ranks.sent.iter().max().unwrap());
    assert!(10 * typical < *largest, "{typical} and {largest} bytes");

    (ranks.run.ranks[1], ranks.run.idle_ranks) = (0, vec![2]);
    ranks.hosts[1].store.take();
    assert!(ranks.work(100) > before);
}

#[test]
fn a_resumed_run_is_recut_for_its_threads_and_starts_warm() {
    let context = branching(&middling_mine()).without_branching();
    let pieces = |ranks: &Ranks| ranks.prover.stance(&context, &ranks.run).keeps_threads;
    let mut ranks = Ranks::new(&context, 1);
    let (before, few) = (ranks.work(80), pieces(&ranks));
    ranks.resume_on(32);
    assert_eq!((few < 4, pieces(&ranks)), (true, 18));
    // Nothing but the warm starts remembers the old bound.
    ranks.prover.cells.0[0].bound = f64::NEG_INFINITY;
    let (warm, cold) = (ranks.work(3 * 18), Ranks::new(&context, 32).work(3 * 18));
    assert!(before - warm < 0.1 * (before - cold), "{before}, then {warm} warm and {cold} cold");
}

#[test]
fn branching_closes_what_the_cuts_leave() {
    let mine = middling_mine();
    let with = Ranks::new(&branching(&mine), 1).work(1000);
    let without = Ranks::new(&branching(&mine).without_branching(), 1).work(1000);
    assert!(with > without + 0.001 * without.abs(), "{with} against {without}");
}

#[test]
fn cover_cuts_see_that_a_dump_has_no_room_for_the_last_phase_of_every_pit() {
    let size = synthetic::Size { pits: 3, phases: 4, benches: 26, periods: 12, branching: vec![] };
    let mine = synthetic::sized(&size, 15);
    let [without, with] = [false, true].map(|covers| {
        let context = branching(&mine).with_families(Families { covers, ..Families::default() });
        Ranks::new(&context.without_branching(), 1).work(30)
    });
    assert!(with > without + 0.015 * without.abs(), "{with} against {without}");
}
