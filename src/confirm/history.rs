//! Finds the commit at which a test began to fail. Does no I/O.

use anyhow::Result;

/// How a test does at one commit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Passes,
    Fails,
    /// It does not exist yet, or is ignored.
    Absent,
    Unbuilt,
}

/// Indices count back from the newest commit.
#[derive(Debug, PartialEq)]
pub enum Boundary {
    /// Any commits between the two do not build.
    Broke { passes: usize, fails: usize },
    /// It has failed since it was added, in this commit or just before.
    Added(usize),
    /// It passes in none of those that were tried.
    NotFound,
}

/// Goes back in steps that double, since most failures are young, and then halves the distance. The
/// test fails at the newest of the `commits`.
pub fn find(commits: usize, state_at: &mut dyn FnMut(usize) -> Result<State>) -> Result<Boundary> {
    let (mut fails, mut unbuilt, mut at) = (0, Vec::new(), 0);
    let (mut good, mut state) = loop {
        if at + 1 >= commits {
            return Ok(Boundary::NotFound);
        }
        at = (2 * at).clamp(1, commits - 1);
        match state_at(at)? {
            State::Fails => fails = at,
            State::Unbuilt => unbuilt.push(at),
            state => break (at, state),
        }
    };
    loop {
        let untried = (fails + 1..good).filter(|at| !unbuilt.contains(at));
        let Some(at) = untried.min_by_key(|at| at.abs_diff((fails + good) / 2)) else { break };
        match state_at(at)? {
            State::Fails => fails = at,
            State::Unbuilt => unbuilt.push(at),
            other => (good, state) = (at, other),
        }
    }
    Ok(if state == State::Passes {
        Boundary::Broke { passes: good, fails }
    } else {
        Boundary::Added(fails)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One letter for each commit, the newest first.
    fn find_in(history: &str) -> (Boundary, usize) {
        let mut builds = 0;
        let mut state_at = |at: usize| {
            builds += 1;
            Ok(match history.as_bytes()[at] {
                b'p' => State::Passes,
                b'f' => State::Fails,
                b'-' => State::Absent,
                _ => State::Unbuilt,
            })
        };
        (find(history.len(), &mut state_at).unwrap(), builds)
    }

    #[test]
    fn the_boundary_is_found_past_commits_that_lack_the_test_or_do_not_build() {
        assert_eq!(find_in("fpppppppp"), (Boundary::Broke { passes: 1, fails: 0 }, 1));
        assert_eq!(find_in("ffffffp----------"), (Boundary::Broke { passes: 6, fails: 5 }, 6));
        assert_eq!(find_in("f?f??ppppp").0, Boundary::Broke { passes: 5, fails: 2 });
        assert_eq!(find_in("fff---").0, Boundary::Added(2));
        assert_eq!(
            [find_in("f"), find_in("ff?f")].map(|it| it.0),
            [Boundary::NotFound, Boundary::NotFound]
        );
    }
}
