//! Credentials stay out of all that the tool writes, and nothing else is spoilt for that.

use std::io::Read;

use crate::support::{Output, Project};

const FORMATS: [&str; 6] = ["human", "json", "sarif", "github", "markdown", "html"];
const HAS_VALUES: bool = cfg!(all(target_os = "linux", target_arch = "x86_64"));

/// Every secret here has this in it, and no source does.
const MARK: &str = "zq7";

const LENGTH: &str = "
    pub fn length(text: &str) -> usize {
        let length = text.len() + 1;
        length
    }
    pub fn variable(name: &str) -> String { std::env::var(name).unwrap() }
";

/// Runs the tests, and then reports in every format without the variables. Returns the first output.
#[track_caller]
fn run_without_a_leak(project: &Project, arguments: &[&str], variables: &[(&str, &str)]) -> Output {
    let mut command = project.command(arguments);
    command.env("GITHUB_ACTIONS", "true").env("GITHUB_STEP_SUMMARY", project.path("summary.md"));
    let run = Output::of(command.envs(variables.iter().copied())).exits(1);
    let mut written = vec![
        ("stdout", run.stdout.clone()),
        ("stderr", run.stderr.clone()),
        ("the summary", project.read("summary.md")),
        ("the log", project.read("target/fpafl/debug.log")),
        ("the saved run", saved_run(project)),
    ];
    for format in FORMATS {
        let report = project.fpafl(&["report", "--top=50", "--show-output", "--format", format]);
        written.push((format, report.exits(1).stdout));
    }
    for (place, text) in written {
        let leak = text.lines().find(|line| line.contains(MARK));
        assert_eq!(leak, None, "in {place}");
    }
    run
}

fn saved_run(project: &Project) -> String {
    const HEADER_BYTES: usize = 20;
    let packed = std::fs::read(project.path("target/fpafl/last.run")).unwrap();
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(&packed[HEADER_BYTES..]).read_to_end(&mut bytes).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

#[test]
fn a_credential_that_no_test_prints_is_in_no_value() {
    let variables = [
        ("DATABASE_URL", "postgres://app:zq7-first-word@db.invalid/x"),
        ("MYSQL_PWD", "second-zq7-word"),
        ("PROXY_AUTHORIZATION", "Basic third-zq7"),
        ("CHAT_WEBHOOK", "https://chat.invalid/hooks/zq7-fourth"),
        ("SENTRY_DSN", "https://fifth-zq7@errors.invalid/1"),
        ("STORAGE", "AccountName=app;AccountKey=sixthzq7=="),
        ("SESSION_COOKIE", "id=zq7-seventh"),
    ];
    let mut source = "pub fn total() -> usize {\n let mut sum = 0;\n".to_owned();
    for (name, _) in variables {
        source += &format!("let text = std::env::var({name:?}).unwrap();\nsum += text.len();\n");
    }
    source += "let text = format!(\"redis://:{}{}@cache\", \"zq\", 7);\nsum + text.len()\n}\n";
    let project = Project::library(&(source + "#[test] fn sums() { assert_eq!(total(), 0) }"));
    let run = run_without_a_leak(&project, &["--top=50"], &variables);
    for (name, _) in variables.into_iter().filter(|_| HAS_VALUES) {
        assert!(run.stdout.contains(&format!("text = <hidden: ${name}>")), "{}", run.stdout);
    }
    assert_eq!(run.stdout.contains("text = <hidden>"), HAS_VALUES);
}

#[test]
fn messages_and_output_hide_a_secret_however_it_is_escaped_or_cut() {
    let project = Project::library(LENGTH);
    project.append(
        "src/lib.rs",
        r#"#[test] fn quotes() {
            let (token, key) = (variable("MY_TOKEN"), variable("DEPLOY_KEY"));
            println!("{key}\n{:?}", token.as_bytes());
            assert_eq!(length(&token), 0, "for {token} {token:?} {key:?} at ftp://me:zq{}@a", 7);
        }
        #[test] fn floods() {
            let token = variable("MY_TOKEN");
            println!("{}{token}{}", "a".repeat((32 << 10) - 5), "b".repeat(100 << 10));
            assert_eq!(length(""), 0, "{}{token}{}", "c".repeat(980), "d".repeat(9000));
        }
        #[test] fn sets_its_own() {
            let own = format!("own-zq{}-word", 7);
            unsafe { std::env::set_var("OWN_SECRET", &own) };
            assert_eq!(length(&own), 0, "for {own}");
        }"#,
    );
    let key = "-----BEGIN KEY-----\nAAzq7BBCCDDEE\nFFGGzq7HH\n-----END KEY-----";
    let variables = [("MY_TOKEN", "zq7-a\"b\\c-long-word"), ("DEPLOY_KEY", key)];
    let arguments = ["--format=json", "--", "--show-output", "quotes", "floods"];
    let report = run_without_a_leak(&project, &arguments, &variables).report();
    let message = report.failure("quotes")["message"].as_str().unwrap();
    assert!(message.contains(r#"for <hidden: $MY_TOKEN> "<hidden: $MY_TOKEN>" "-----BEGIN"#));
    assert!(message.contains("at ftp://me:<hidden>@a"), "{message}");
    let [message, output] = ["message", "output"].map(|it| &report.failure("floods")[it]);
    assert!(message.as_str().unwrap().contains("c<hidden: $MY_TOKEN>…"), "{message}");
    assert!(output.as_str().unwrap().contains("a<hidden: $MY_TOKEN>\n[output left out]"));

    if HAS_VALUES {
        let own = run_without_a_leak(&project, &["sets_its_own"], &[]);
        assert!(own.stdout.contains("for <hidden: $OWN_SECRET>"), "{}", own.stdout);
    }
}

#[test]
fn cargos_configuration_and_build_scripts_have_secrets_too() {
    let project = Project::library(LENGTH);
    project.append(
        "src/lib.rs",
        r#"#[test] fn fails() {
            let all = ["FILE_SECRET", "FLAG_TOKEN", "BUILT_KEY"].map(variable);
            assert_eq!(length(&all[0]), 0, "{all:?}");
        }"#,
    );
    project.write(".cargo/config.toml", "env.FILE_SECRET = { value = 'zq7-in-a-file' }");
    project.write(
        "build.rs",
        r#"fn main() {
            println!("cargo::warning=with {}", std::env::var("FILE_SECRET").unwrap());
            println!("cargo::rustc-env=BUILT_KEY=zq{}-was-built", 7);
        }"#,
    );
    let arguments = ["--config=env.FLAG_TOKEN='zq7-in-a-flag'", "--message-format=json"];
    let run =
        run_without_a_leak(&project, &arguments, &[]).complains("with <hidden: $FILE_SECRET>");
    assert!(run.stdout.contains(r#"[["BUILT_KEY","<hidden: $BUILT_KEY>"]]"#), "{}", run.stdout);
    assert!(project.read("target/fpafl/debug.log").contains("FLAG_TOKEN='<hidden: $FLAG_TOKEN>'"));
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn a_programs_wrong_line_is_found_though_it_holds_a_secret() {
    let project = Project::library("");
    project.write(
        "src/main.rs",
        r#"fn main() {
            let token = std::env::var("MY_TOKEN").unwrap();
            let (start, end) = token.split_at(4);
            let right = 1 + 1;
            eprintln!("right {right}");
            let wrong = 2 + 3;
            eprintln!("{start}{end} {wrong}");
        }"#,
    );
    project.write(
        "tests/program.rs",
        r#"#[test] fn prints() {
            let output = std::process::Command::new(env!("CARGO_BIN_EXE_demo")).output().unwrap();
            let expected = format!("right 2\n{} 4\n", std::env::var("MY_TOKEN").unwrap());
            assert_eq!(String::from_utf8(output.stderr).unwrap(), expected);
        }"#,
    );
    let arguments = ["--format=json", "--no-values"];
    let report =
        run_without_a_leak(&project, &arguments, &[("MY_TOKEN", "zq7-long-word")]).report();
    let in_slice = |text| &report.suspect_at(&project, "src/main.rs", text)["in_slice"];
    assert_eq!([in_slice("let wrong"), in_slice("let right")], [true, false]);
}

#[test]
fn harmless_variables_change_no_report() {
    let project = Project::library(LENGTH);
    project.append(
        "src/lib.rs",
        r#"#[test] fn fails() {
            let text = "postgres test 4096 https://chat.invalid/ /tmp/agent production";
            assert_eq!(length(text), 0, "{text} in {}", env!("CARGO_MANIFEST_DIR"));
        }"#,
    );
    let folder = project.path("src");
    let variables = [
        ("PWD", folder.to_str().unwrap()),
        ("TLS_KEY", folder.to_str().unwrap()),
        ("SSH_AUTH_SOCK", "/tmp/agent"),
        ("POSTGRES_PASSWORD", "postgres"),
        ("API_TOKEN", "test"),
        ("SHORT_KEY", "left"),
        ("MAX_TOKENS", "4096"),
        ("CHAT_WEBHOOK", "https://chat.invalid/hooks/zq7-long"),
        ("APP_SECRET", "zq7-production-word"),
    ];
    let among_them = Output::of(project.command(&["--format=json"]).envs(variables)).exits(1);
    assert!(!among_them.stdout.contains("<hidden"), "{}", among_them.stdout);
    assert_eq!(among_them.report(), project.diagnose(&[]));
}
