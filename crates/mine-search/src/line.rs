//! One line of descent: a plan that is seeded once and then improved in sweeps, until they gain too little.

use crate::context::Context;
use crate::draft::{Draft, Entry, Merit};
use crate::knob;
use crate::sweep::{Sweep, Visit};
use crate::task::{Method, Search};
use crate::tracks::Depth;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stage {
    Seeding,
    /// With the number of sweeps before this one.
    Improving(usize),
    Finishing,
    Over,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    pub stage: Stage,
    pub draft: Option<Draft>,
    pub merit: Option<Merit>,
    sweep: Sweep,
    /// The merit when the sweep began.
    earlier: Option<Merit>,
    /// States to begin from, in place of a seed.
    start: Option<Vec<Depth>>,
    effort: f64,
}

impl Line {
    pub fn new(effort: f64, start: Option<Vec<Depth>>) -> Self {
        Self {
            stage: Stage::Seeding,
            draft: None,
            merit: None,
            sweep: Sweep::from_root(),
            earlier: None,
            start,
            effort,
        }
    }

    /// A search with its seed and time left to be filled in. `threads` is this line's share.
    pub fn next(&mut self, context: &Context, threads: usize) -> Option<Search> {
        let (stage, has_start, outlook) = (self.stage, self.start.is_some(), &context.outlook);
        let (node, method, is_last) =
            self.sweep.next(outlook, |node| visit(context, stage, has_start, node, threads))?;
        let first = Entry::untouched(&context.model);
        let (entry, states) = match (&self.draft, &self.start) {
            (_, Some(start)) => (first, start.clone()),
            (Some(draft), _) if method != Method::Seed => {
                (draft.entry(outlook, &first, node), draft.states(outlook, node))
            }
            _ => (first, Vec::new()),
        };
        let is_large = outlook.nodes[node].subtree.len() > context.job_nodes;
        let scenarios = match method {
            Method::Seed => knob!("SS", 8.0) as usize,
            Method::Anneal | Method::Graft if is_large => context.job_scenarios(node),
            Method::Keep if outlook.len() > 20 * context.job_nodes => 20 * context.job_scenarios(node),
            _ => usize::MAX,
        };
        let is_first = self.draft.is_none() && self.effort <= 1.0;
        let effort = self.effort
            * match stage {
                Stage::Improving(sweeps) => knob!("EG", 1.3).powi(sweeps as i32),
                _ if is_first => 0.5,
                _ => 1.0,
            };
        let descends = is_last && method == Method::Graft;
        Some(Search { node, entry, states, method, scenarios, descends, effort, seed: 0, seconds: None })
    }

    pub fn accept(&mut self, context: &Context, node: usize, found: Option<(Draft, Vec<usize>)>) {
        let outlook = &context.outlook;
        match (&mut self.draft, found) {
            (Some(draft), Some((found, merged_into))) => {
                if draft.adopt(outlook, node, &found, &merged_into) {
                    self.merit = Some(draft.merit(outlook, 0));
                }
            }
            (None, Some((found, merged_into))) => {
                self.merit = Some(self.draft.insert(found.unfolded(&merged_into)).merit(outlook, 0));
            }
            (_, None) => {}
        }
        self.sweep.answered(outlook, node);
    }

    /// Goes on to the next sweep if this one is over. `is_closing` asks for the finish at once.
    pub fn advance(&mut self, context: &Context, is_closing: bool) {
        if is_closing && self.stage != Stage::Finishing && self.draft.is_some() {
            self.sweep.cut_short();
        }
        if !self.sweep.is_over() || self.stage == Stage::Over {
            return;
        }
        let gain = self.merit.zip(self.earlier).map_or(0.0, |(now, earlier)| now.value - earlier.value);
        if std::env::var("TRACE").is_ok() {
            eprintln!(
                "{:?} effort {:.1} -> {:.2} root {:?}",
                self.stage,
                self.effort,
                self.merit.map_or(0.0, |m| m.value),
                self.draft.as_ref().map(|d| &d.steps[0].state)
            );
        }
        self.stage = match self.stage {
            Stage::Finishing | Stage::Over => Stage::Over,
            _ if is_closing => Stage::Finishing,
            Stage::Seeding => Stage::Improving(0),
            Stage::Improving(sweeps) if gain > knob!("STALL", 2e-4) * context.worth(self.merit) => {
                Stage::Improving(sweeps + 1)
            }
            Stage::Improving(_) => Stage::Finishing,
        };
        (self.earlier, self.start) = (self.merit, None);
        if self.stage != Stage::Over {
            self.sweep = Sweep::from_root();
        }
    }
}

fn visit(context: &Context, stage: Stage, has_start: bool, node: usize, threads: usize) -> Visit {
    let size = context.outlook.nodes[node].subtree.len();
    let copies = (threads * size).div_ceil(context.outlook.len());
    let repeated = |methods: &[Method]| methods.iter().copied().cycle().take(copies.max(methods.len())).collect();
    match stage {
        Stage::Seeding if has_start => Visit { methods: vec![Method::Keep], is_last: true },
        Stage::Seeding => Visit { methods: repeated(&[Method::Seed; 2]), is_last: true },
        Stage::Improving(sweeps) if size > context.job_nodes && sweeps > 0 => {
            Visit { methods: Vec::new(), is_last: false }
        }
        Stage::Improving(_) => Visit {
            methods: repeated(&[Method::Anneal, Method::Graft]),
            is_last: size <= knob!("SMALL", 40.0) as usize,
        },
        _ if size > context.job_nodes => Visit { methods: Vec::new(), is_last: false },
        _ => Visit { methods: vec![Method::Finish], is_last: true },
    }
}
