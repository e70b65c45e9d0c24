/// ```
/// assert_eq!(std::env::var("STARTED").unwrap(), "by the runner");
/// assert_eq!(configured::halve(8), 4);
/// ```
pub fn halve(n: u32) -> u32 {
    if cfg!(feature = "rounding") && n % 2 == 1 {
        return n / 2 + 2;
    }
    n / 2
}

#[cfg(test)]
mod tests {
    use std::env::var;
    use std::hint::black_box;

    #[test]
    fn sees_its_configuration() {
        assert!(cfg!(all(flagged, wrapped, member)));
        assert_eq!(var("GREETING").unwrap(), "hello");
        assert!(std::path::Path::new(&var("TOOLS").unwrap()).is_absolute());
        assert_eq!(var("STARTED").unwrap(), "by the runner");
    }

    #[test]
    #[cfg(feature = "rounding")]
    fn rounds_up() {
        assert_eq!(super::halve(black_box(5)), 3);
    }

    #[test]
    fn wraps_when_optimised() {
        assert_eq!(black_box(u32::MAX) + 1, 0);
    }
}
