//! The files of the page, which are part of the binary.

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files! {
    "api.js" "audio.js" "base.css" "calls.js" "channels.js" "desk.js" "directory.js" "dom.js" "events.js"
    "flow.js" "handset.js" "health.js" "icon.svg" "index.html" "ladder.js" "machines.js" "main.js"
    "microphone-worklet.js" "notice.js" "panels.css" "phones.js" "spectrum.js" "status.js"
    "timeslots.js" "token.js" "widgets.js"
};

/// The media type and the text of the file at this path.
pub(crate) fn file(path: &str) -> Option<(&'static str, &'static str)> {
    let wanted = if path == "/" { "index.html" } else { path.strip_prefix('/')? };
    let (name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((media_type, text))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_file_of_the_folder_is_served() {
        for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/page")).unwrap() {
            let path = format!("/{}", entry.unwrap().file_name().display());
            assert!(super::file(&path).is_some(), "{path}");
        }
    }
}
