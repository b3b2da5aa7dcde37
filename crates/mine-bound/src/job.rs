//! One job: a round of cuts and some steps on one piece, whose state stays on its rank.

use crate::Context;
use crate::lp::{Certificate, Piece, State};
use crate::pieces::{Candidate, Subproblem, best_candidates};
use crate::rows::Vector;
use orehedge_hedging::{Host, JobError};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::sync::{Arc, Mutex};

/// Sets the pieces' keys in a rank's store apart from those of other sources.
const KEYS: u64 = u64::from_be_bytes(*b"bound\0\0\0");

/// Where the nodes of a piece start from. Only jobs decode it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct WarmStart {
    pub states: Vec<Arc<ByteBuf>>,
    /// For each node, ancestors first: one of `states`. Empty for a cold start.
    pub choices: Vec<u32>,
}

/// Names a piece.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Label {
    /// Its place in a rank's store. A later piece takes it over, which frees the memory.
    pub slot: u64,
    /// Tells it from the earlier holders of its slot.
    pub stamp: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Task {
    /// The branch, and the piece in it.
    pub(crate) address: (usize, usize),
    /// Of the branch.
    pub(crate) pieces: usize,
    pub(crate) label: Label,
    pub(crate) rank: Option<usize>,
    /// `None` to go on from the state on the rank.
    pub(crate) start: Option<(Subproblem, WarmStart)>,
    /// Of the pulls on its ancestors. `None` if the job should choose them to suit `start`.
    pub(crate) centres: Option<Vec<Vector>>,
    /// The rounds of cuts behind its iterate.
    pub(crate) round: usize,
    pub(crate) steps: usize,
    pub(crate) saves: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Answer {
    pub(crate) address: (usize, usize),
    pub(crate) label: Label,
    /// `None` if the rank lacked the state, or if the iterate overflowed.
    pub(crate) progress: Option<Progress>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Progress {
    pub certificate: Certificate,
    /// The ancestors' columns; or, if the job chose its centres, its point of the splitting.
    pub shared: Vec<Vector>,
    /// With the best candidate of each ancestor, and the best of all other nodes.
    pub saved: Option<(WarmStart, Vec<Candidate>)>,
    pub seconds_per_node: f64,
}

/// What a rank keeps. A job takes the piece, and its nodes' numbers, out while it runs.
type Kept = (Label, Mutex<Option<(Piece, Vec<usize>)>>);

impl Task {
    /// Once interrupted, it returns what it has.
    pub(crate) fn run(self, context: &Context, host: &dyn Host) -> Result<Answer, JobError> {
        let (model, key) = (&context.model, KEYS + self.label.slot);
        let mut answer = Answer { address: self.address, label: self.label, progress: None };
        let (mut piece, ids) = if let Some((problem, start)) = &self.start {
            let states = start.states.iter().map(|bytes| orehedge_wire::decode(bytes));
            let (states, cold) = (states.collect::<Result<Vec<State>, _>>()?, State::default());
            let saved =
                |node| start.choices.get(node).map_or(&cold, |&it: &u32| &states[it as usize]);
            let sketch = &context.levels[problem.level];
            (problem.piece(model, sketch, self.pieces, saved), sketch.with_ancestors(&problem.span))
        } else {
            let kept = host.recall(key).and_then(|kept| {
                let (_, piece) = kept.downcast_ref::<Kept>().filter(|it| it.0 == self.label)?;
                piece.lock().ok()?.take()
            });
            let Some(kept) = kept else { return Ok(answer) };
            kept
        };
        // With centres of its own choice, `z` is the old columns' mirror image of the centre.
        let mut offsets = Vec::new();
        match self.centres {
            Some(centres) => piece.pulls.iter_mut().zip(centres).for_each(|it| it.0.centre = it.1),
            None => offsets.extend(
                piece
                    .pulls
                    .iter()
                    .zip(&piece.nodes)
                    .map(|(pull, node)| node.state.x.zip(&pull.centre, |x, centre| x - centre)),
            ),
        }
        let interrupted = &|| host.interrupted();
        // A start has the cuts of its own iterate already.
        if self.start.is_none() {
            context.separator.renew(model, &mut piece, self.round, interrupted);
        }
        piece.iterate(model, self.steps, interrupted);
        let Some(certificate) = piece.certify(model) else { return Ok(answer) };
        let ancestors = piece.nodes[..piece.pulls.len()].iter();
        let mut shared: Vec<_> = ancestors.map(|node| node.state.x.clone()).collect();
        shared.iter_mut().zip(&offsets).for_each(|(x, more)| *x = x.zip(more, |x, more| x + more));
        let saved =
            (self.saves || interrupted()).then(|| save(context, &piece, &ids)).transpose()?;
        let seconds_per_node = host.seconds() / ids.len() as f64;
        host.keep(key, Some(Arc::<Kept>::new((self.label, Mutex::new(Some((piece, ids)))))));
        answer.progress = Some(Progress { certificate, shared, saved, seconds_per_node });
        Ok(answer)
    }
}

fn save(
    context: &Context,
    piece: &Piece,
    ids: &[usize],
) -> Result<(WarmStart, Vec<Candidate>), JobError> {
    let (model, mut start) = (&context.model, WarmStart::default());
    for (index, node) in piece.nodes.iter().enumerate() {
        let bytes = orehedge_wire::encode(&node.saved(model, piece.pulls.get(index)))?;
        start.states.push(Arc::new(ByteBuf::from(bytes)));
        start.choices.push(index as u32);
    }
    let mut found = best_candidates(model, piece, ids).into_iter();
    let mut candidates: Vec<_> = found.by_ref().take(piece.pulls.len()).flatten().collect();
    candidates.extend(found.flatten().max_by(|one, other| one.score.total_cmp(&other.score)));
    Ok((start, candidates))
}
