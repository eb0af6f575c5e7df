//! A clip as a player, with its sound inside the page and its envelope beside it.

use crate::config::Config;
use crate::exam::ears::Clip;
use crate::exam::escaped;
use crate::exam::phrases::seconds;
use base64::prelude::{BASE64_STANDARD, Engine};

/// The bars of an envelope.
const BARS: usize = 120;

pub(super) fn player(clip: &Clip, config: &Config) -> String {
    let bar = |(x, samples): (usize, &[i16])| {
        let height = 1 + samples.iter().map(|sample| sample.unsigned_abs() / 1024).max().unwrap_or(0);
        format!("M{x} -{height}V{height}")
    };
    let bars: String =
        clip.samples.chunks(clip.samples.len().div_ceil(BARS).max(1)).enumerate().map(bar).collect();
    format!(
        "<figure class=\"clip\"><figcaption>From {}, {}</figcaption>\
         <svg viewBox=\"0 -33 {BARS} 66\" preserveAspectRatio=\"none\" aria-hidden=\"true\"><path d=\"{bars}\"/></svg>\
         <audio controls preload=\"metadata\" src=\"data:audio/wav;base64,{}\"></audio></figure>\n",
        seconds(clip.start),
        escaped(&clip.source.words(config)),
        BASE64_STANDARD.encode(crate::wav::in_memory(&clip.samples))
    )
}
