//! How long to wait for a test. One endless loop can catch hundreds of tests, and waiting out the
//! limit for each would take hours. So after a hang the wait is cut short, and a test that is then
//! stopped has neither passed nor failed.

use std::time::Duration;

use serde::{Deserialize, Serialize};

const SHORT: Duration = Duration::from_secs(10);
const SHORTEST: Duration = Duration::from_secs(1);
/// How much waiting in vain, beyond one whole limit, comes before the shortest wait.
const BUDGET: Duration = Duration::from_secs(30);

#[derive(Clone, Serialize, Deserialize)]
pub struct Timeouts {
    limit: Duration,
    wasted: Duration,
}

impl Timeouts {
    pub fn new(limit: Duration) -> Timeouts {
        Timeouts { limit, wasted: Duration::ZERO }
    }

    pub fn next_wait(&self) -> Duration {
        match self.wasted.checked_sub(self.limit) {
            None => self.limit,
            Some(beyond) if beyond < BUDGET => self.limit.min(SHORT),
            Some(_) => self.limit.min(SHORTEST),
        }
    }

    pub fn waited_in_vain(&mut self, time: Duration) {
        self.wasted = self.wasted.saturating_add(time);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waits(limit: u64) -> [u64; 6] {
        let mut timeouts = Timeouts::new(Duration::from_secs(limit));
        [(); 6].map(|()| {
            let wait = timeouts.next_wait();
            timeouts.waited_in_vain(wait);
            wait.as_secs()
        })
    }

    #[test]
    fn a_long_limit_is_waited_out_once_and_a_short_one_several_times() {
        assert_eq!(waits(120), [120, 10, 10, 10, 1, 1]);
        assert_eq!(waits(8), [8, 8, 8, 8, 8, 1]);
    }
}
