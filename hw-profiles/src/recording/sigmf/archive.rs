//! A tar archive of one recording, which is read in place.

use super::{DATA, META, Meta, Opened};
use crate::recording::{RecordingError, extension, open_file};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

/// Bytes of names and attributes in the whole archive.
const MAX_INDEX_MIB: u64 = 1;

/// A file within the archive.
struct Member {
    name: PathBuf,
    start: u64,
    size: u64,
}

pub(super) fn open(path: &Path) -> Result<Opened, RecordingError> {
    let refuse = |problem: &str| RecordingError::malformed(path, problem);
    let (mut file, _) = open_file(path)?;
    let members = members(&file).map_err(|_| {
        refuse(&format!("this is no plain tar archive, or it has over {MAX_INDEX_MIB} MiB of headers"))
    })?;
    let only = |is_wanted: &dyn Fn(&Path) -> bool| {
        let found: Vec<_> = members.iter().filter(|member| is_wanted(&member.name)).collect();
        let [member] = found[..] else {
            return Err(refuse("an archive must hold just one recording: unpack it with tar, and name one"));
        };
        Ok(member)
    };
    let Member { start, size, .. } = *only(&|name| extension(name) == META)?;
    file.seek(SeekFrom::Start(start)).map_err(RecordingError::io(path))?;
    let meta = Meta::read((&file).take(size), size, path)?;
    let Member { start, size, .. } =
        *only(&|name| extension(name) == DATA || name.file_name() == meta.dataset())?;
    file.seek(SeekFrom::Start(start)).map_err(RecordingError::io(path))?;
    let description = super::start(&meta, &mut file, Some(size), path)?;
    Ok((path.to_owned(), file, description))
}

fn members(file: &File) -> io::Result<Vec<Member>> {
    let mut members = Vec::new();
    for entry in tar::Archive::new(Index { file, budget: MAX_INDEX_MIB << 20 }).entries_with_seek()? {
        let entry = entry?;
        let name = entry.path()?.into_owned();
        // macOS puts each file's attributes in a hidden one of the same extension.
        let is_shown = name.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b"._"));
        if is_shown && entry.header().entry_type().is_file() {
            members.push(Member { name, start: entry.raw_file_position(), size: entry.size() });
        }
    }
    Ok(members)
}

/// A file in which seeking is free, and reading has a budget.
struct Index<'a> {
    file: &'a File,
    budget: u64,
}

impl Read for Index<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.budget = self.budget.checked_sub(count as u64).ok_or(io::ErrorKind::FileTooLarge)?;
        Ok(count)
    }
}

impl Seek for Index<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
