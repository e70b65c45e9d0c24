/// ```
/// assert_eq!(doctests::largest(&[4]), 4);
/// ```
///
/// ```
/// assert_eq!(doctests::largest(&[1, 5]), 5);
/// ```
///
/// ```should_panic
/// doctests::largest::<u8>(&[]);
/// ```
///
/// ```compile_fail
/// doctests::largest("text");
/// ```
///
/// ```ignore
/// unfinished(
/// ```
pub fn largest<T: Copy + Ord>(items: &[T]) -> T {
    let mut best = items[0];
    for &item in &items[1..] {
        best = best.min(item);
    }
    best
}

/// ```should_panic
/// doctests::require(true);
/// ```
///
/// ```no_run
/// doctests::require(false);
/// ```
pub fn require(condition: bool) {
    assert!(condition);
}
