//! Cuts the tree into pieces that are solved side by side.

use crate::knob;
use crate::lp::Span;
use program::Tree;

/// The pieces in the tree's order. One thread gets the same ones as two.
pub fn partition(tree: &Tree, threads: usize, fewest_nodes: usize) -> Vec<Span> {
    let nodes = tree.nodes().len();
    let most = (3 * nodes).div_ceil(2 * threads.max(2)).clamp(fewest_nodes, knob!("PIECE", 520.0) as usize);
    let mut spans: Vec<Span> = Vec::new();
    let mut node = 0;
    while node < nodes {
        let subtree = tree.node(node).subtree.clone();
        if subtree.len() > most && tree.node(node).scenarios.len() > 1 {
            node += 1;
            continue;
        }
        node = subtree.end;
        let joins = |last: &&mut Span| {
            tree.node(last.0.start).parent == tree.node(subtree.start).parent && last.0.start + most >= subtree.end
        };
        match spans.last_mut().filter(joins) {
            Some(last) => last.0.end = subtree.end,
            None => spans.push(Span(subtree)),
        }
    }
    spans
}
