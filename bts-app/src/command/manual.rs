//! Shell completions and man pages, which both programs make from their own command lines.

use super::files::cannot_write;
use crate::{Error, Result};
use clap_complete::Shell;
use std::io::{Write, stdout};
use std::path::PathBuf;

/// The commands that describe a program.
#[derive(Debug, clap::Subcommand)]
#[non_exhaustive]
pub enum Manual {
    /// Print completions for a shell
    Completions {
        /// The shell
        #[arg(ignore_case = true)]
        shell: Shell,
    },
    /// Write a man page for each command
    ManPages {
        /// The folder for them
        dir: PathBuf,
    },
}

impl Manual {
    /// Describes `program`.
    pub fn run(&self, mut program: clap::Command) -> Result<()> {
        match self {
            Self::Completions { shell } => {
                // The generator would panic at a closed pipe.
                let (name, mut script) = (program.get_name().to_owned(), Vec::new());
                clap_complete::generate(*shell, &mut program, name, &mut script);
                stdout().write_all(&script).map_err(Error::stdout)
            }
            Self::ManPages { dir } => std::fs::create_dir_all(dir)
                .and_then(|()| clap_mangen::generate_to(program, dir))
                .map_err(|error| cannot_write(dir, error)),
        }
    }
}
