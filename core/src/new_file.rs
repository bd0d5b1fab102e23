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
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let create = || {
        let mut file = BufWriter::new(
            tempfile::Builder::new()
                .prefix(".unfinished-")
                .tempfile_in(folder)?,
        );
        write(&mut file)?;
        let file = file.into_inner()?;
        file.as_file().sync_all()?;
        file.persist_noclobber(path)?;
        if cfg!(unix) {
            File::open(folder)?.sync_all()
        } else {
            Ok(())
        }
    };
    // Without the temporary file's name, which would only puzzle.
    create().map_err(|error: io::Error| error.kind().into())
}
