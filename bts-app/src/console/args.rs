//! Where the console listens, and its token.

use crate::text::CodePage;
use crate::{Error, Result};
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use web::{Listener, StartError, Token};

const DEFAULT_PORT: u16 = 8068;
const TOKEN_VARIABLE: &str = "RAILCELL_TOKEN";

/// The console's options of `railcell run`.
#[derive(Debug, clap::Args)]
#[group(id = "console")]
pub(crate) struct Args {
    /// Serve the console here. Any address but loopback needs a token [default: 127.0.0.1:8068, or a free port]
    #[arg(long, value_name = "ADDR:PORT", value_parser = address)]
    listen: Option<SocketAddr>,
    /// The file that holds the console's token. Without it, the variable RAILCELL_TOKEN is read
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let numeric = text.to_ascii_lowercase().replace("localhost:", "127.0.0.1:");
    numeric.parse().map_err(|_| "it must be an address and a port, as in 127.0.0.1:8068 or [::1]:8068")
}

impl Args {
    fn token(&self) -> Result<Option<Token>> {
        let (place, text) = match (&self.token_file, std::env::var_os(TOKEN_VARIABLE)) {
            (Some(file), _) => {
                (file.display().to_string(), crate::text::read(file, "a token's file", 1, CodePage::Refuse)?)
            }
            (None, Some(value)) => (TOKEN_VARIABLE.to_owned(), value.to_string_lossy().into_owned()),
            (None, None) => return Ok(None),
        };
        Token::new(&text).map(Some).map_err(|error| Error::input(format!("{place}: {error}")))
    }

    /// Takes the address. Only one that was asked for can be missed.
    pub(crate) fn bind(&self) -> Result<Listener> {
        let token = self.token()?;
        let address = self.listen.unwrap_or((Ipv4Addr::LOCALHOST, DEFAULT_PORT).into());
        let bound = Listener::bind(address, token.clone()).or_else(|error| match self.listen {
            Some(_) => Err(error),
            None => Listener::bind((address.ip(), 0).into(), token),
        });
        bound.map_err(|error| {
            let message = format!("cannot serve the console on {address}: {error}");
            match error {
                StartError::NeedsToken => Error::input_with_help(
                    message,
                    format!("put one in a file and give `--token-file`, or set {TOKEN_VARIABLE}"),
                ),
                _ => Error::failed_with_help(message, "give `--listen` another address or port"),
            }
        })
    }
}
