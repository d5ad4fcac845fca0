//! The flags of `quartic serve` that set limits. Their defaults are the library's own.

use bytesize::ByteSize;
use quartic_transport::Limits;
use quartic_transport::quic::ServerConfig;

/// Far beyond any machine, and small enough that sums of limits do not overflow.
const MOST: u64 = 1 << 50;

macro_rules! flags {
    (
        sizes { $($(#[$size_help:meta])* $size:ident,)* }
        counts { $($(#[$count_help:meta])* $count:ident,)* }
    ) => {
        #[derive(clap::Args)]
        #[group(skip)]
        #[command(next_help_heading = "Limits")]
        pub struct Arguments {
            $(
                $(#[$size_help])*
                #[arg(long, value_name = "SIZE", value_parser = size)]
                #[arg(default_value_t = ByteSize(Limits::default().$size))]
                $size: ByteSize,
            )*
            $(
                $(#[$count_help])*
                #[arg(long, value_name = "COUNT", value_parser = count)]
                #[arg(default_value_t = Limits::default().$count)]
                $count: u64,
            )*
            /// QUIC sessions, with those that wait to be resumed; and as many of the Federate Protocol
            #[arg(long, value_name = "COUNT", value_parser = count)]
            #[arg(default_value_t = ServerConfig::default().max_connections)]
            pub max_connections: u64,
            /// QUIC clients that are not yet admitted; and as many of the Federate Protocol
            #[arg(long, value_name = "COUNT", value_parser = count)]
            #[arg(default_value_t = ServerConfig::default().max_handshakes)]
            pub max_handshakes: u64,
            /// Log lines of one kind in a second; further ones are only counted
            #[arg(long, value_name = "COUNT", value_parser = count, default_value_t = 1000)]
            pub max_log_lines: u64,
        }

        impl Arguments {
            pub fn of_the_rti(&self) -> Limits {
                let mut limits = Limits::default();
                $(limits.$size = self.$size.as_u64();)*
                $(limits.$count = self.$count;)*
                limits
            }
        }
    };
}

flags! {
    sizes {
        /// One update, interaction or tag
        message_bytes,
        /// A name or a label
        name_bytes,
        /// What waits for one federate to advance
        queue_bytes,
        /// What a federate sends ahead of its credit
        send_window_bytes,
        /// What a federate leaves unread before its senders are slowed
        unread_bytes,
        /// What a federate gathers while it awaits a grant
        gather_bytes,
        /// The unread callbacks that one federate's calls cause
        callback_bytes,
        /// What a federate leaves unread before joins, saves and restores are refused
        backlog_bytes,
        /// The labels and tags of an execution's open synchronization points
        point_bytes,
        /// An execution's pending transfers of ownership
        transfer_bytes,
        /// All saves together
        save_bytes,
    }
    counts {
        /// Saves
        max_saves,
        /// Federation executions
        max_executions,
        /// The federates of an execution
        max_federates,
        /// The objects of an execution
        max_objects,
        /// The reserved object names of an execution
        max_reserved_names,
        /// The regions of an execution
        max_regions,
        /// The pairs of regions that overlap in an execution
        max_overlaps,
        /// The open synchronization points of an execution
        max_points,
    }
}

fn size(text: &str) -> Result<ByteSize, &'static str> {
    (text.trim().parse().ok().filter(|size: &ByteSize| (1..=MOST).contains(&size.as_u64())))
        .ok_or("expected a size from 1 byte to 1 PiB, such as 4096 or 128MiB")
}

fn count(text: &str) -> Result<u64, &'static str> {
    (text.trim().replace('_', "").parse().ok().filter(|count| (1..=MOST).contains(count)))
        .ok_or("expected a whole number from 1 to 2^50")
}

#[cfg(test)]
mod tests {
    use clap::{Args, Command, FromArgMatches};

    use super::*;

    fn parse(flags: &[String]) -> Limits {
        let command = Arguments::augment_args(Command::new("serve").no_binary_name(true));
        let matches = command.try_get_matches_from(flags).unwrap();
        Arguments::from_arg_matches(&matches).unwrap().of_the_rti()
    }

    #[test]
    fn every_limit_has_a_flag_with_its_default_and_a_row_in_the_manual() {
        assert_eq!(parse(&[]), Limits::default());
        let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/limits.md");
        let manual = std::fs::read_to_string(manual).unwrap();
        for name in serde_json::json!(Limits::default()).as_object().unwrap().keys() {
            let flag = format!("--{}", name.replace('_', "-"));
            assert_eq!(serde_json::json!(parse(&[format!("{flag}=7")]))[name], 7);
            assert!(manual.contains(&format!("| `{flag}` |")), "{flag}");
        }
    }
}
