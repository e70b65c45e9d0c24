//! A test can use the terminal, as under `cargo test` or nextest. Each run here is a shell's job on
//! a pseudo-terminal of its own.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::process::Child;
use std::ptr;

use crate::support::{EXECUTABLE, Project, Report, is_stopped, wait_until};

const CTRL_C: &str = "\x03";
const CTRL_Z: &str = "\x1a";

const STTY: &str = r#"
    pub fn stty(mode: &str) {
        let status = std::process::Command::new("stty").args(["-F", "/dev/tty", mode]).status();
        assert!(status.unwrap().success());
    }
"#;

/// Has the terminal by the time that it writes `began`, and then reads a line from it.
const PROMPT: &str = r#"
    #[test] fn prompts() {
        stty("-echo");
        std::fs::write("began", "").unwrap();
        let mut line = String::new();
        let terminal = std::fs::File::open("/dev/tty").unwrap();
        std::io::BufRead::read_line(&mut std::io::BufReader::new(terminal), &mut line).unwrap();
        assert_eq!(line, "word\n");
    }
"#;

struct Shell {
    process: Child,
    keyboard: File,
}

impl Shell {
    /// Runs a script with job control, in which `$0` is the tool.
    fn start(project: &Project, script: &str) -> Shell {
        let (mut ours, mut theirs) = (0, 0);
        // SAFETY: `openpty` fills in two descriptors, which nothing else owns.
        let (keyboard, terminal) = unsafe {
            let (name, modes, size) = (ptr::null_mut(), ptr::null(), ptr::null());
            assert_eq!(libc::openpty(&mut ours, &mut theirs, name, modes, size), 0);
            for end in [ours, theirs] {
                libc::fcntl(end, libc::F_SETFD, libc::FD_CLOEXEC);
            }
            (File::from_raw_fd(ours), File::from_raw_fd(theirs))
        };
        let mut command = project.program("bash");
        command.args(["-m", "-c", script, EXECUTABLE]);
        command.stdin(terminal.try_clone().unwrap()).stdout(terminal.try_clone().unwrap());
        command.stderr(terminal);
        // SAFETY: these calls may be made between `fork` and `exec`, and take no pointers.
        unsafe {
            command.pre_exec(|| {
                for signal in [libc::SIGINT, libc::SIGTSTP, libc::SIGTTIN, libc::SIGTTOU] {
                    libc::signal(signal, libc::SIG_DFL);
                }
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY, 0);
                Ok(())
            });
        }
        let mut screen = keyboard.try_clone().unwrap();
        std::thread::spawn(move || io::copy(&mut screen, &mut io::sink()));
        Shell { process: command.spawn().unwrap(), keyboard }
    }

    fn type_after(&mut self, project: &Project, file: &str, keys: &str) {
        wait_until(&format!("there is `{file}`"), || project.path(file).exists());
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// The script's exit code, and whether it left the terminal echoing.
    fn finish(mut self) -> (Option<i32>, bool) {
        let code = self.process.wait().unwrap().code();
        // SAFETY: the descriptor is open, and all zeros is a valid `termios`.
        let modes = unsafe {
            let mut modes = std::mem::zeroed();
            assert_eq!(libc::tcgetattr(self.keyboard.as_raw_fd(), &mut modes), 0);
            modes
        };
        (code, modes.c_lflag & libc::ECHO != 0)
    }
}

#[test]
fn tests_and_doctests_that_set_its_modes_are_judged_and_measured() {
    let project = Project::faulty();
    project.replace("Cargo.toml", "doctest = false", "");
    project.replace("src/lib.rs", "if n < 0", r#"stty("-echo"); if n < 0"#);
    project.append("src/lib.rs", &format!("/// ```\n/// demo::sign(1);\n/// ```{STTY}"));
    let shell = Shell::start(&project, r#""$0" --format=json > report.json; exit $?"#);
    assert_eq!(shell.finish(), (Some(1), true));
    let report = Report(serde_json::from_str(&project.read("report.json")).unwrap());
    assert_eq!((report.tally(), report.list("warnings")), ([2, 1, 0], &[][..]));
    assert_eq!(report.failure("negative")["outcome"], "failed");
    assert!(report.suspects_line(3));
}

#[test]
fn a_test_gets_it_while_other_threads_are_starting_programs() {
    let project = Project::library(STTY);
    project.append(
        "src/lib.rs",
        r#"#[test] fn starts() {
            let start = || std::process::Command::new("true").status();
            (0..4).for_each(|_| drop(std::thread::spawn(move || while start().is_ok() {})));
            stty("-echo");
        }"#,
    );
    assert_eq!(Shell::start(&project, r#""$0"; exit $?"#).finish(), (Some(0), true));
}

#[test]
fn the_keys_work_while_a_test_reads_from_it() {
    let project = Project::library(&[STTY, PROMPT].concat());
    let mut shell = Shell::start(&project, r#""$0"; echo $? > id; mv id suspended; fg"#);
    shell.type_after(&project, "began", CTRL_Z);
    shell.type_after(&project, "suspended", "word\n");
    assert_eq!(shell.finish(), (Some(0), true));
    assert_eq!(project.read("suspended").trim(), (128 + libc::SIGTSTP).to_string());

    std::fs::remove_file(project.path("began")).unwrap();
    let mut shell = Shell::start(&project, r#""$0"; exit $?"#);
    shell.type_after(&project, "began", CTRL_C);
    assert_eq!(shell.finish(), (Some(130), true));
}

#[test]
fn a_run_in_the_background_waits_for_the_foreground() {
    let project = Project::library(&[STTY, PROMPT].concat());
    // With job control, `wait` returns when the job stops.
    let mut shell = Shell::start(&project, r#""$0" & wait $!; echo $? > stopped; fg"#);
    shell.type_after(&project, "began", "word\n");
    assert_eq!(shell.finish(), (Some(0), true));
    assert_eq!(project.read("stopped").trim(), (128 + libc::SIGTTOU).to_string());
}

#[test]
#[ignore = "needs cargo-nextest"]
fn under_nextest_the_verdict_is_that_of_nextest_alone() {
    let project = Project::library(STTY);
    project.append(
        "src/lib.rs",
        r#"#[test] fn sets_modes() { stty("-echo") }
        #[test] fn cannot_read() { std::fs::read("/dev/tty").unwrap_err(); }
        #[test] fn writes_much() { std::fs::write("/dev/tty", [b'.'; 200_000]).unwrap() }
        #[test] fn has_the_size() {
            let size = std::process::Command::new("stty").args(["-F", "/dev/tty", "size"]).output();
            assert_eq!(size.unwrap().stdout, b"31 97\n");
        }"#,
    );
    project.write(
        ".config/nextest.toml",
        "[profile.default]\nslow-timeout = { period = '2s', terminate-after = 1, grace-period = '0s' }",
    );
    let ours = r#""$0" --test-tool=nextest --format=json --method=ochiai > report.json"#;
    for (job, passes) in [
        ("RUN", true),
        ("RUN sets_modes < /dev/null", false),
        // We stop until `fg` when we come to measure the test.
        ("RUN sets_modes & wait $!; code=$?; ((code < 128)) && exit $code; fg", false),
        ("NEXTEST_NO_INPUT_HANDLER=true RUN sets_modes", false),
    ] {
        let run = |command| {
            let script = format!("stty rows 31 cols 97; {}; exit $?", job.replace("RUN", command));
            Shell::start(&project, &script).finish()
        };
        assert_eq!(run("cargo nextest run"), (Some(if passes { 0 } else { 100 }), true), "{job}");
        assert_eq!(run(ours), (Some(if passes { 0 } else { 1 }), true), "{job}");
        let report = Report(serde_json::from_str(&project.read("report.json")).unwrap());
        assert_eq!(report.tally(), if passes { [4, 0, 0] } else { [0, 1, 0] }, "{job}");
    }
}

#[test]
#[ignore = "needs cargo-nextest"]
fn under_nextest_the_keys_and_the_background_work() {
    let project = Project::library(STTY);
    project.append(
        "src/lib.rs",
        r#"#[test] fn waits() {
            stty("-echo");
            std::fs::write("id", std::process::id().to_string()).unwrap();
            std::fs::rename("id", "began").unwrap();
            while !std::path::Path::new("go").exists() {
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
            stty("-echo");
        }
        #[test] fn plain() {}"#,
    );
    let mut shell = Shell::start(&project, r#""$0" --test-tool=nextest; exit $?"#);
    shell.type_after(&project, "began", CTRL_C);
    assert_eq!(shell.finish(), (Some(130), true));
    assert!(!std::fs::exists(format!("/proc/{}", project.read("began"))).unwrap());

    std::fs::remove_file(project.path("began")).unwrap();
    let script = r#""$0" --test-tool=nextest; touch suspended; read; touch go; fg"#;
    let mut shell = Shell::start(&project, script);
    shell.type_after(&project, "began", CTRL_Z);
    wait_until("the test stops", || is_stopped(project.read("began")));
    shell.type_after(&project, "suspended", "\n");
    assert_eq!(shell.finish(), (Some(0), true));

    let shell = Shell::start(&project, r#""$0" --test-tool=nextest plain & wait $!"#);
    assert_eq!(shell.finish(), (Some(0), true));
}
