use crate::support::shipped;
use mine::{Formulation, synthetic};

#[test]
fn every_column_of_a_synthetic_mine_is_bounded() {
    for seed in 0..200 {
        let program = Formulation::new(&synthetic::small(seed)).program;
        assert!(program.core().columns.iter().all(|column| column.upper.is_finite()), "seed {seed}");
    }
}

#[test]
fn flows_do_not_link_periods() {
    let program = Formulation::new(&shipped("copper-32")).program;
    let columns = &program.core().columns;
    assert!(program.linking_columns().iter().all(|&column| !columns[column].name.starts_with("flow")));
}
