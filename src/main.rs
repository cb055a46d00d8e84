//! The `rarebound` command.

fn main() -> std::process::ExitCode {
    rarebound::run_command_line(std::env::args_os())
}
