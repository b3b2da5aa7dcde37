//! Brings the pieces' copies of their ancestors to agree, by Douglas-Rachford splitting.
//!
//! The LP is `min sum f_p(x_p)` with all copies `x_p` equal. Each piece has a point `z_p`, and `m`
//! is their mean by mass. A job minimises `f_p(x) + r_p / 2 |x - (2m - z_p)|^2`, and then
//! `z_p += x - m`. This is progressive hedging with multipliers `r_p (z_p - m)`, which sum to zero
//! because `r_p` is proportional to mass (Eckstein and Bertsekas, 1992, Math. Programming 55).
//! Pieces take turns in any order, with means that may be a few jobs old (Peng, Xu, Yan and Yin,
//! 2016, SIAM J. Sci. Computing 38). No bound rests on its convergence.

use crate::relaxation::Relaxation;
use crate::rows::Vector;
use std::collections::HashMap;

/// `r` as a share of a year's cash, for each square root of the number of pieces, and at most. Many
/// pieces need a firm pull to agree, and a few are only slowed by it. Half or twice these do nearly
/// as well.
const STIFFNESS: (f64, f64) = (0.004, 0.03);

/// `r` for each column of a node of mass 1, in a subproblem of so many pieces.
pub fn stiffness(model: &Relaxation, stage: usize, pieces: usize) -> f64 {
    (STIFFNESS.0 * (pieces as f64).sqrt()).min(STIFFNESS.1) * model.rules.discount[stage]
}

/// The mean `m` at each shared node.
#[derive(Clone, Default)]
pub struct Consensus(HashMap<usize, Vector>);

impl Consensus {
    /// Takes a piece's answer to a job with these centres. Without centres, the answer is its first
    /// point. `share` gives the piece's part in each ancestor's mean.
    pub fn update(
        &mut self,
        ancestors: &[usize],
        share: impl Fn(usize) -> f64,
        z: &mut Option<Vec<Vector>>,
        centres: Option<Vec<Vector>>,
        answer: Vec<Vector>,
    ) {
        let z = z.get_or_insert_with(|| answer.iter().map(|it| Vector::zeros(it.len())).collect());
        for (stage, ((&node, z), x)) in ancestors.iter().zip(z).zip(&answer).enumerate() {
            let mean = self.0.entry(node).or_insert_with(|| Vector::zeros(x.len()));
            let (centre, share) =
                (centres.as_ref().map_or(z.clone(), |it| it[stage].clone()), share(node) as f32);
            for ((z, mean), (x, centre)) in
                z.iter_mut().zip(&mut **mean).zip(x.iter().zip(&*centre))
            {
                let change = x - 0.5 * (centre + *z);
                *z += change;
                *mean += share * change;
            }
        }
    }

    /// `2m - z`.
    pub fn centres(&self, ancestors: &[usize], z: &[Vector]) -> Vec<Vector> {
        let centre = |(node, z)| self.0[node].zip(z, |mean, z| mean + mean - z);
        ancestors.iter().zip(z).map(centre).collect()
    }
}
