use crate::support::{SHIPPED, folder, shipped};

#[test]
fn shipped_mines_read_without_warnings() {
    for name in SHIPPED {
        let (mine, warnings) = mine::read_with_warnings(&folder(name)).unwrap_or_else(|faults| panic!("{faults}"));
        assert_eq!((mine.name.as_str(), warnings), (name, Vec::new()));
    }
}

#[test]
fn figures_come_in_millions_for_whole_periods() {
    let mine = shipped("interlocked");
    assert_eq!(mine.facilities[0].terms.capacity, [489.0, 652.0, 652.0, 978.0]);
    assert_eq!(mine.facilities[0].max_benches, [1.0, 2.0, 2.0, 3.0]);
    assert_eq!(mine.facilities[1].kind, mine::Kind::Dump);
    assert_eq!(mine.benches[0].total_tonnes(), 70.94);
    assert_eq!(mine.products[0].margin[0], (360.0 - 45.0) * 22.0462262);
    assert!((mine.periods[1].discount - 1.1_f64.powi(-5)).abs() < 1e-15);
}
