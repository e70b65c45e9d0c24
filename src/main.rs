fn main() -> std::process::ExitCode {
    cargo_fpafl::main()
}
