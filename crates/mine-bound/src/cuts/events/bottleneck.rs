//! Sets of limits that a pit's rock has to pass, unless it leaks out some other way.
//!
//! Give each pool a *toll*: the capacity that a tonne there is going to use. Follow any part of the
//! rock dug in some periods, and sum the pools' balances for it, each times its toll. That gives
//! `tolls of that rock <= capacity that it used + leaks`, where an activity leaks the toll that it
//! takes in and neither pays nor hands on, and a stock leaks the toll of what it holds at the end.
//! This is true of any tolls of 0 or more. Other rock and opening stocks only add to the leaks.

use crate::relaxation::{Activity, Relaxation};
use orehedge_mine::compiled::{Role, Term};

/// The most sets of several limits that are tried for one pit.
const MOST_SETS: usize = 16;
/// Listing them stops here, since their number can double with each limit.
const MOST_LISTED: usize = 1024;
/// A limit that a tonne uses this much of is one on rock. Those can be added together, but not with
/// limits on metal, which are a thousand times smaller.
const BULK: f64 = 0.1;

pub struct Bottleneck {
    pub limits: Vec<usize>,
    /// If the stocks count as capacity and not as leaks: the most toll that they hold, by period.
    pub storage: Option<Vec<f64>>,
    /// For each rock class of the pit.
    pub classes: Vec<Class>,
}

#[derive(Clone)]
pub struct Class {
    pub toll: f64,
    /// With the stocks outside the bottleneck's reach, and with them inside.
    pub leaks: [Leaks; 2],
}

/// Over one node's columns.
#[derive(Clone)]
pub struct Leaks {
    pub activities: Vec<Term>,
    pub holds: Vec<Term>,
}

/// `sources` are the pools of some pits.
pub fn bottlenecks(model: &Relaxation, sources: &[usize]) -> Vec<Bottleneck> {
    let reached = reach(model, sources, |_, _| true);
    let users = |limit: usize| {
        model.limits[limit].usage.iter().zip(&model.activities).filter(|it| *it.0 > 0.0)
    };
    let used: Vec<usize> = (0..model.limits.len())
        .filter(|&limit| users(limit).any(|it| reached[it.1.path.takes]))
        .collect();
    let side_by_side = |one: usize, other: usize| {
        let (one, other) = (&model.limits[one], &model.limits[other]);
        one.usage.iter().zip(&other.usage).all(|(one, other)| one * other == 0.0)
    };
    let is_bulk = |limit: usize| {
        model.limits[limit].bought[0].terms.is_empty() && users(limit).any(|it| *it.0 > BULK)
    };
    let mut sets: Vec<Vec<usize>> = used.iter().map(|&limit| vec![limit]).collect();
    let mut next = 0;
    while next < sets.len() && sets.len() < MOST_LISTED {
        let set = sets[next].clone();
        let fits = |&&limit: &&usize| {
            is_bulk(limit)
                && set.iter().all(|&it| it < limit && is_bulk(it) && side_by_side(it, limit))
        };
        sets.extend(used.iter().filter(fits).map(|&limit| [&set[..], &[limit]].concat()));
        next += 1;
    }
    // The widest sets leave the fewest leaks.
    sets.drain(used.len()..sets.len().saturating_sub(MOST_SETS).max(used.len()));
    let plain: Vec<_> = sets.into_iter().map(|it| Bottleneck::new(model, sources, it)).collect();
    let stored: Vec<_> = plain.iter().filter_map(|it| it.with_storage(model)).collect();
    plain.into_iter().chain(stored).collect()
}

impl Bottleneck {
    fn new(model: &Relaxation, sources: &[usize], limits: Vec<usize>) -> Self {
        let paid_by =
            |activity: usize| limits.iter().map(|&it| model.limits[it].usage[activity]).sum();
        let paid: Vec<f64> = (0..model.activities.len()).map(paid_by).collect();
        let tolls = tolls(model, &paid);
        let class = |&source: &usize| {
            let leaks = [false, true].map(|through_stocks| {
                let passes = |activity: usize, to| {
                    paid[activity] == 0.0 && (through_stocks || model.hold(to).is_none())
                };
                let reached = reach(model, &[source], passes).into_iter().zip(&tolls);
                let tolls: Vec<f64> = reached.map(|(is, toll)| f64::from(is) * toll).collect();
                Leaks::new(model, &tolls, &paid)
            });
            Class { toll: tolls[source], leaks }
        };
        Self { classes: sources.iter().map(class).collect(), limits, storage: None }
    }

    /// `None` unless a `Storage` row limits every hold that leaks.
    fn with_storage(&self, model: &Relaxation) -> Option<Self> {
        let (rules, mut classes) = (&model.rules, self.classes.clone());
        let mut highest = vec![0.0_f64; rules.rows.len()];
        for (hold, toll) in classes.iter_mut().flat_map(|class| class.leaks[1].holds.drain(..)) {
            let row = rules.rows.iter().position(|row| {
                row.role == Role::Storage
                    && row.terms.iter().any(|it| model.columns[it.0] == Some(hold))
            })?;
            highest[row] = highest[row].max(toll);
        }
        let stores = rules.rows.iter().zip(&highest).filter(|it| *it.1 > 0.0);
        let room = |period: usize| stores.clone().map(|(row, toll)| toll * row.limit[period]).sum();
        let storage: Vec<f64> = (0..model.stages.len()).map(room).collect();
        let is_useful = stores.count() > 0 && storage.iter().all(|room| room.is_finite());
        is_useful.then(|| Self { limits: self.limits.clone(), storage: Some(storage), classes })
    }
}

impl Leaks {
    fn new(model: &Relaxation, tolls: &[f64], paid: &[f64]) -> Self {
        let leak = |(index, it): (usize, &Activity)| {
            (model.binaries + index, tolls[it.path.takes] - it.handed_on(tolls) - paid[index])
        };
        let activities = model.activities.iter().enumerate().map(leak);
        let holds = (0..tolls.len()).filter_map(|pool| Some((model.hold(pool)?, tolls[pool])));
        let leaks = |term: &Term| term.1 > 0.0;
        Self {
            activities: activities.filter(leaks).collect(),
            holds: holds.filter(leaks).collect(),
        }
    }
}

/// For each pool, the least that a tonne pays on a way that pays at all.
fn tolls(model: &Relaxation, paid: &[f64]) -> Vec<f64> {
    let mut tolls = vec![0.0; model.rules.pools.len()];
    let places = model.activities.iter().map(|it| model.rules.pools[it.path.takes].place);
    // No way without a cycle has more steps than there are places to take from.
    for _ in places.collect::<std::collections::BTreeSet<_>>() {
        let mut least = vec![f64::INFINITY; tolls.len()];
        for (activity, paid) in model.activities.iter().zip(paid) {
            let (toll, pool) = (paid + activity.handed_on(&tolls), activity.path.takes);
            least[pool] = if toll > 0.0 { least[pool].min(toll) } else { least[pool] };
        }
        tolls = least.into_iter().map(|toll| if toll.is_finite() { toll } else { 0.0 }).collect();
    }
    tolls
}

/// The pools that `sources` feed through the activities and outputs that `passes` allows.
fn reach(
    model: &Relaxation,
    sources: &[usize],
    passes: impl Fn(usize, usize) -> bool,
) -> Vec<bool> {
    let (mut reached, mut open) = (vec![false; model.rules.pools.len()], sources.to_vec());
    while let Some(pool) = open.pop() {
        if !std::mem::replace(&mut reached[pool], true) {
            for (index, it) in
                model.activities.iter().enumerate().filter(|it| it.1.path.takes == pool)
            {
                open.extend(
                    it.path.gives.iter().map(|term| term.0).filter(|&to| passes(index, to)),
                );
            }
        }
    }
    reached
}
