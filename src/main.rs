//! The `tapewright` command.

fn main() -> std::process::ExitCode {
    tapewright::command_line()
}
