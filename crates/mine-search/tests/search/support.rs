//! A master for the planner alone, and the optimum to hold it against.

use orehedge_hedging::{Finding, Host, Next, RunState, WorkSource, Worker};
use orehedge_mine::{Formulation, Mine};
use orehedge_mine_search::{Context, Planner, Task};
use orehedge_program::{LinearModel, Program};
use orehedge_solver::{Backend, InProcess, Request, Solver, Status, Unwatched};
use std::cell::RefCell;

pub struct Case {
    pub formulation: Formulation,
    pub context: Context,
}

#[derive(Default)]
struct Inbox {
    findings: RefCell<Vec<Finding>>,
}

impl Host for Inbox {
    fn interrupted(&self) -> bool {
        false
    }

    fn publish(&self, finding: Finding) {
        self.findings.borrow_mut().push(finding);
    }
}

/// Stands in for a master. Everything crosses the wire, and answers come out of order.
pub struct Run<'a> {
    case: &'a Case,
    pub planner: Planner,
    pub state: RunState,
    pub running: Vec<Task>,
    /// The step of each answered task.
    pub steps: Vec<&'static str>,
    /// How many had been answered when the first task below the root went out.
    pub first_descent: Option<usize>,
    solver: InProcess,
}

impl Case {
    pub fn new(mine: Mine) -> Self {
        let formulation = Formulation::new(&mine);
        Self { context: Context::new(formulation.compiled.clone()).unwrap(), formulation }
    }

    pub fn shipped(name: &str) -> Self {
        Self::new(
            orehedge_mine::read(
                format!("{}/../../instances/{name}", env!("CARGO_MANIFEST_DIR")).as_ref(),
            )
            .unwrap(),
        )
    }

    pub fn program(&self) -> &Program {
        &self.formulation.program
    }

    pub fn run(&self, state: RunState) -> Run<'_> {
        let (planner, solver) =
            (Planner::start(&self.context, &state), InProcess::new(Backend::Highs));
        let (running, steps, first_descent) = Default::default();
        Run { case: self, planner, state, running, steps, first_descent, solver }
    }
}

impl Run<'_> {
    /// Fills the threads and answers one task. Says whether there was one.
    pub fn step(&mut self) -> bool {
        let context = &self.case.context;
        while self.running.len() < self.state.threads.max(1) {
            match self.planner.next(context, &self.state) {
                Next::Work(work) => {
                    self.first_descent =
                        self.first_descent.or((work.node > 0).then_some(self.steps.len()));
                    self.running.push(over_the_wire(&work.task));
                }
                Next::Wait => {
                    assert!(!self.running.is_empty(), "the planner waits for nothing");
                    break;
                }
                Next::Exhausted => break,
            }
        }
        if self.running.is_empty() {
            return false;
        }
        let task = self.running.remove(self.steps.len() * 7 % self.running.len());
        self.steps.push(task.step());
        let (inbox, is_publication) = (Inbox::default(), task.step() == "publish");
        let mut worker =
            Worker { program: self.case.program(), solver: &mut self.solver, host: &inbox };
        let answer = over_the_wire(&Planner::perform(context, task, &mut worker).unwrap());
        assert_eq!(
            inbox.findings.borrow().len(),
            usize::from(is_publication),
            "a plan failed the check"
        );
        for finding in inbox.findings.take() {
            let Finding::Plan(plan) = finding else { panic!("the search proves no bound") };
            self.state.offer(plan);
        }
        self.planner.accept(context, answer, &mut self.state);
        true
    }

    /// Goes on until the run's plan is this good, or the planner gives up.
    pub fn until(&mut self, cost: f64) -> Option<f64> {
        while self.state.cost().is_none_or(|best| best > cost) && self.step() {}
        self.state.cost()
    }

    pub fn finish(&mut self) -> Option<f64> {
        self.until(f64::NEG_INFINITY)
    }
}

pub fn over_the_wire<T: orehedge_wire::Message>(value: &T) -> T {
    orehedge_wire::decode(&orehedge_wire::encode(value).unwrap()).unwrap()
}

/// The least cost and its values.
pub fn optimum(model: &LinearModel) -> (f64, Vec<f64>) {
    let outcome =
        InProcess::new(Backend::Highs).solve(&Request::new(model), &mut Unwatched).unwrap();
    assert_eq!(outcome.status, Status::Optimal);
    let values = outcome.values.unwrap();
    (model.cost_of(&values), values)
}
