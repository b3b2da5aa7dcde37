//! A fast search for mine plans: the scenario solver of the hedging rounds, and the crossover over the tree.
//!
//! From the bottom up: `flows` and `tracks` restate the mine; a `schedule` values states on an `outlook` of
//! prices, with one small LP a node; `anneal` and `replan` improve it; and the `planner` hands subtrees out as jobs.

mod anneal;
mod context;
mod costs;
mod craft;
mod dice;
mod draft;
mod exact;
mod export;
mod flows;
mod line;
mod model;
mod moves;
mod network;
mod openings;
mod ordering;
mod outlook;
mod pacing;
mod planner;
mod replan;
mod router;
mod scenario;
mod schedule;
mod simplex;
mod sweep;
mod table;
mod task;
mod tracks;
mod trial;

pub use context::{Context, NotApplicable};
pub use planner::Planner;
pub use task::{Answer, Task};

// TUNING
macro_rules! knob {
    ($name:literal, $default:expr) => {{
        static K: std::sync::LazyLock<f64> =
            std::sync::LazyLock::new(|| std::env::var($name).ok().and_then(|v| v.parse().ok()).unwrap_or($default));
        *K
    }};
}
pub(crate) use knob;
thread_local! { pub static STATS: std::cell::RefCell<[[f64; 6]; 32]> = const { std::cell::RefCell::new([[0.0; 6]; 32]) }; }
#[inline(always)]
fn stat(label: usize, tried: bool, gain: Option<f64>, lps: usize) {
    STATS.with_borrow_mut(|s| {
        let s = &mut s[label];
        s[0] += 1.0;
        s[1] += f64::from(tried);
        s[2] += f64::from(gain.is_some_and(|g| g.abs() > 1e-9));
        s[3] += gain.unwrap_or(0.0).max(0.0);
        s[4] += lps as f64;
    })
}
pub fn lab(c: &Context, cpu: fn() -> f64) {
    use crate::{craft::Craft, dice::Dice, draft::*, schedule::*};
    let (model, outlook) = (&c.model, &c.outlook);
    let entry = Entry::untouched(model);
    let whole = Problem { model, outlook, entry: &entry, surcharges: None };
    let mut craft = Craft { dice: Dice::new(knob!("SEED", 0.0) as u64), stop: &|| false, effort: knob!("EFF", 1.0) };
    let file = format!("/tmp/search_{}.states", c.mine.name);
    let states: Vec<u16> = match std::fs::read(&file) {
        Ok(b) => b.as_chunks().0.iter().map(|&b| u16::from_le_bytes(b)).collect(),
        _ => {
            let s = craft.graft(whole, None).states(outlook, 0);
            std::fs::write(&file, s.iter().flat_map(|d| d.to_le_bytes()).collect::<Vec<_>>()).unwrap();
            s
        }
    };
    let file = format!("/tmp/search_{}.draft", c.mine.name);
    let draft: Draft = match std::fs::read(&file) {
        Ok(b) => wire::decode(&b).unwrap(),
        _ => {
            let d = craft.keep(whole, &states);
            std::fs::write(&file, wire::encode(&d).unwrap()).unwrap();
            d
        }
    };
    let (level, reps, mode) = (knob!("LEVEL", 2.0) as usize, knob!("REPS", 1.0) as usize, knob!("MODE", 0.0) as usize);
    let began = cpu();
    let (mut sum, mut best, mut each) = (0.0, 0.0, vec![0.0; reps]);
    for (id, node) in outlook.nodes.iter().enumerate().filter(|n| n.1.period == level) {
        let (sk, entry) = (outlook.sketch(model, id, knob!("SC", 1000.0) as usize), draft.entry(outlook, &entry, id));
        let p = Problem { outlook: &sk.outlook, entry: &entry, ..whole };
        let s = select(&draft.states(outlook, id), model.tracks.count(), &sk.delegates);
        let mut top = f64::MIN;
        for r in 0..reps {
            let d = match mode {
                0 => craft.reheat(p, &s),
                1 => craft.graft(p, Some(&s)),
                2 => craft.graft(p, None),
                _ => craft.keep(p, &s),
            };
            let gain = node.weight * (d.merit(&sk.outlook, 0).value - draft.merit(outlook, id).value);
            if knob!("SHOW", -1.0) == id as f64 || knob!("SHOW", -1.0) == 1e4 {
                let mut before = entry.state.clone();
                print!("\n{id:3} {:8.1} ", gain / node.weight);
                for st in &d.steps {
                    for (t, (a, b)) in before.iter().zip(&st.state).enumerate() {
                        if b > a {
                            if t < model.tracks.phases {
                                print!("{}{} ", (b'a' + t as u8) as char, b)
                            } else {
                                print!("*{} ", t - model.tracks.phases)
                            }
                        }
                    }
                    print!("|");
                    before = st.state.clone();
                }
            }
            sum += gain / reps as f64;
            top = top.max(gain);
            each[r] += gain;
        }
        best += top;
    }
    let sd = (each.iter().map(|e| (e - sum).powi(2)).sum::<f64>() / (reps * (reps - 1).max(1)) as f64).sqrt();
    let work = STATS.with_borrow(|s| s[..21].iter().map(|s| s[4] + s[1] * 0.4).sum::<f64>()) / 1e6;
    println!(
        "base {:.1} mean {:+.2} ±{:.2} best {:+.2}  cpu {:.2} work {:.2}",
        draft.merit(outlook, 0).value,
        sum,
        sd,
        best,
        (cpu() - began) / reps as f64,
        work / reps as f64
    );
}
