//! `~` in every flag that is a path. A shell leaves it in `--data=~/state`, and nothing expands it
//! in the variables of a service.

use std::path::Path;

use clap::builder::{PathBufValueParser, TypedValueParser, ValueParser};
use clap::{Arg, Command};
use quartic_transport::quic::resolve_path;

pub fn is_path(flag: &Arg) -> bool {
    flag.get_value_parser().type_id() == ValueParser::path_buf().type_id()
}

/// Makes the paths of a command and its subcommands expand `~`.
pub fn expand_in_all(command: Command) -> Command {
    command.mut_args(expand_in).mut_subcommands(expand_in_all)
}

fn expand_in(flag: Arg) -> Arg {
    if !is_path(&flag) {
        return flag;
    }
    let resolve = |path| resolve_path(Path::new(""), path).map_err(crate::serve::plain);
    flag.value_parser(PathBufValueParser::new().try_map(resolve))
}
