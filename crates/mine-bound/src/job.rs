//! One job: some rounds of cuts and iterations on one piece of one branch.

use crate::candidate::{Candidate, candidates};
use crate::lp::{Certificate, Fixing, Piece, Pull, Span};
use crate::{Context, knob};
use hedging::JobError;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::sync::Arc;

/// A piece's encoded iterate and cuts, which only jobs read.
pub type WarmStart = Arc<ByteBuf>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Task {
    pub(crate) ticket: u64,
    pub(crate) span: Span,
    pub(crate) fixings: Vec<Fixing>,
    pub(crate) pull: Pull,
    pub(crate) start: Option<WarmStart>,
    pub(crate) earlier_jobs: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Answer {
    pub(crate) ticket: u64,
    /// How many the task had.
    pub(crate) fixings: usize,
    /// `None` if the iterate overflowed.
    pub(crate) progress: Option<Progress>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Progress {
    pub start: WarmStart,
    pub certificate: Certificate,
    /// The columns of the ancestors.
    pub shared: Vec<f32>,
    pub candidates: Vec<Candidate>,
}

impl Task {
    /// Does the job on this thread. Once `interrupted`, it returns what it has.
    pub fn run(self, context: &Context, interrupted: &dyn Fn() -> bool) -> Result<Answer, JobError> {
        let state = self.start.map(|bytes| wire::decode(&bytes)).transpose()?.unwrap_or_default();
        let mut piece = Piece::new(&context.model, &self.span, &self.fixings, state);
        let iterations = (knob!("IT0", 30.0) as usize + knob!("ITG", 10.0) as usize * self.earlier_jobs)
            .min(knob!("IT", 200.0) as usize);
        context.separator.refresh(&mut piece, interrupted);
        for _ in 0..knob!("RESTARTS", 1.0) as usize {
            piece.iterate(iterations, &self.pull, context.money, interrupted);
        }
        if knob!("STATS", 0.0) > 0.0 && self.ticket % 16 == 0 {
            let n = piece.nodes.len();
            let sum = |f: &dyn Fn(&crate::lp::NodeState) -> usize| {
                piece.nodes.iter().map(|it| f(&it.state)).sum::<usize>() / n
            };
            eprint!(
                "[pairs {} cuts {} blocks {}] ",
                sum(&|s| s.pairs.len()),
                sum(&|s| s.cuts.len()),
                sum(&|s| s.cuts.block_count())
            );
        }
        let shared = piece.nodes[..piece.ancestors].iter().flat_map(|node| &node.state.x).copied().collect();
        let (certificate, candidates) = (piece.certify(), candidates(&piece));
        let start = Arc::new(ByteBuf::from(wire::encode(&piece.into_state())?));
        let progress = certificate.map(|certificate| Progress { start, certificate, shared, candidates });
        Ok(Answer { ticket: self.ticket, fixings: self.fixings.len(), progress })
    }
}
