use std::pin::pin;
use std::task::{Context, Poll, Waker};

async fn pause(label: String) -> usize {
    let mut is_ready = false;
    std::future::poll_fn(|_| if std::mem::replace(&mut is_ready, true) { Poll::Ready(()) } else { Poll::Pending }).await;
    label.len()
}

async fn work(count: usize, name: &str) -> usize {
    let kept = count * 2; //= count = 3, then kept = 6
    let gone = kept + 100; //= kept = 6, then gone = 106
    let label = format!("{name}{gone}"); //= name = "n", gone = 106, then label = "n106"
    if gone > 0 {
        let waited = pause(label).await; //= then waited = 4
        let sum = kept + waited + count; //: count = 3, kept = 6, waited = 4
        return sum + 1; //= sum = 13
    }
    0
}

#[test]
fn asynchronous() {
    let mut task = pin!(work(3, "n"));
    loop {
        if let Poll::Ready(result) = task.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return assert_eq!(result, 0);
        }
    }
}
