use std::task::{Context, Poll, Waker};

pub fn square(number: u32) -> u32 {
    number + number //: square
}

pub fn squares(numbers: [u32; 2]) -> u32 {
    let workers = numbers.map(|number| std::thread::spawn(move || square(number)));
    workers.into_iter().map(|worker| worker.join().unwrap()).sum()
}

#[test]
fn in_threads() {
    assert_eq!(squares([3, 5]), 34);
}

pub async fn fetch(id: u32) -> u32 {
    let doubled = id * 2;
    pause().await;
    doubled + 1 //: after the pause
}

fn pause() -> impl Future<Output = ()> {
    let mut has_paused = false;
    std::future::poll_fn(move |_| match std::mem::replace(&mut has_paused, true) {
        true => Poll::Ready(()),
        false => Poll::Pending,
    })
}

#[test]
fn in_a_task() {
    let mut task = std::pin::pin!(fetch(20));
    let result = loop {
        if let Poll::Ready(result) = task.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            break result;
        }
    };
    assert_eq!(result, 40);
}
