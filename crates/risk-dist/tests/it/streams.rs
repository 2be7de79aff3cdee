//! The draws of a stream. Every simulated figure depends on them, so a new version of `rand` or
//! `rand_distr` that changes them must be noticed.

use risk_dist::{Law, Stream, StudentT};

#[test]
fn draws_are_pinned() {
    let mut stream = Stream::new(1, "pinned", 2);
    let student = StudentT::new(0.0, 1.0, 5.0).unwrap();
    let draws =
        [stream.uniform(), stream.normal(), stream.exponential(), student.sample(&mut stream)];
    let mut order = [0, 1, 2, 3, 4, 5];
    stream.shuffle(&mut order);
    assert_eq!(
        draws,
        [0.9254264445814725, -0.2080837426950856, 1.0757121859050405, 0.7147625457011834]
    );
    assert_eq!((order, stream.below(1000)), ([3, 2, 1, 0, 4, 5], 659));
}

#[test]
fn each_part_of_the_key_changes_the_draws() {
    let keys = [(1, "a", 0), (2, "a", 0), (1, "b", 0), (1, "a", 1), (0, "a", 1)];
    let mut firsts = keys.map(|(seed, purpose, index)| Stream::new(seed, purpose, index).uniform());
    firsts.sort_by(f64::total_cmp);
    assert!(firsts.is_sorted_by(|a, b| a < b), "{firsts:?}");
}
