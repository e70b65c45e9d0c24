pub fn double(n: u32) -> u32 {
    n + 2
}

pub fn parse(text: &str) -> Result<u32, String> {
    Err(format!("cannot read {text}"))
}

pub fn check(n: u32) {
    if n > 100 {
        panic!("too large");
    }
}

pub fn depth(n: u64) -> u64 {
    if n == 0 {
        return 0;
    }
    1 + depth(n + 1)
}

pub fn halvings(mut n: u32) -> u32 {
    let mut steps = 0u32;
    while n != 1 {
        n /= 2;
        steps = steps.wrapping_add(1);
    }
    steps
}

pub fn give_up(code: Option<i32>) {
    match code {
        Some(code) => std::process::exit(code),
        None => std::process::abort(),
    }
}

pub async fn triple(n: u32) -> u32 {
    n * 4
}

#[cfg(test)]
mod tests {
    use std::future::Future;
    use std::task::{Context, Poll, Waker};

    use super::*;

    #[test]
    fn passes() {
        assert_eq!(double(2), 4);
    }

    #[test]
    fn asserts() {
        assert_eq!(double(3), 6);
    }

    #[test]
    #[ignore = "slow"]
    fn ignored() {
        assert_eq!(double(4), 8);
    }

    #[test]
    fn returns_an_error() -> Result<(), String> {
        parse("7").map(drop)
    }

    #[test]
    #[should_panic(expected = "too large")]
    fn panics_as_it_should() {
        check(101);
    }

    #[test]
    #[should_panic]
    fn does_not_panic() {
        check(100);
    }

    #[test]
    fn panics_in_a_thread() {
        std::thread::spawn(|| check(200)).join().unwrap();
    }

    #[test]
    fn awaits() {
        let future = std::pin::pin!(triple(2));
        let result = future.poll(&mut Context::from_waker(Waker::noop()));
        assert_eq!(result, Poll::Ready(6));
    }

    #[test]
    fn ends_by_abort() {
        give_up(None);
    }

    #[test]
    fn ends_by_exit() {
        give_up(Some(3));
    }

    #[test]
    fn ends_by_overflow() {
        assert_eq!(depth(1), 1);
    }

    #[test]
    fn ends_never() {
        assert_eq!(halvings(0), 0);
    }
}
