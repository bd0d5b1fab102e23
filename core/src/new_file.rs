//! Writing a file that holds a secret.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Only its owner can read it. It appears whole and flushed, or not at all, and never in another
/// file's place.
pub(crate) fn write_new(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    // Only the kind is kept. The message would name the temporary file, which would only puzzle.
    write_and_rename(path, write).map_err(|error| error.kind().into())
}

fn write_and_rename(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let folder = match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    let temporary = tempfile::Builder::new()
        .prefix(".unfinished-")
        .tempfile_in(folder)?;

    let mut writer = BufWriter::new(temporary);
    write(&mut writer)?;
    let temporary = writer.into_inner()?;
    temporary.as_file().sync_all()?;

    // The new name survives a power cut only once its folder is flushed too.
    temporary.persist_noclobber(path)?;
    if cfg!(unix) {
        File::open(folder)?.sync_all()?;
    }
    Ok(())
}
