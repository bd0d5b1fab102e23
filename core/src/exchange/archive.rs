//! A zip, and a folder such as one unpacks to. Both read the same.

use super::{ImportError, Reader, Reason};
use crate::error::{Error, Result};
use crate::protocol::limits;
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Cursor;
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;
use zip::result::ZipError;

/// A provider's archive has its export under one of these names.
const EXPORTS: [&str; 3] = ["data.json", "data.pgp", "export.data"];
/// Beside the export, these names hold attachments and other things that are not exports.
const ATTACHMENTS: [&str; 3] = ["files", "attachments", "export.attributes"];
const SEPARATORS: [char; 2] = ['/', '\\'];

impl Reader<'_> {
    pub(crate) fn path(&mut self, path: &Path) -> Result<()> {
        if !path.is_dir() {
            let bytes = self.file(path)?;
            return self.bytes(&bytes);
        }
        let files = files_under(path)?;
        let names = files.iter().map(|file| {
            file.strip_prefix(path)
                .unwrap_or(file)
                .to_string_lossy()
                .into_owned()
        });
        self.members(names.collect(), |reader, at| reader.file(&files[at]))
    }

    fn file(&mut self, path: &Path) -> Result<Zeroizing<Vec<u8>>> {
        let file = File::open(path).map_err(Error::file(path))?;
        // The size is only a hint. `unpack` holds what it really reads to the limit.
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        self.unpack(file, size, Error::file(path))
    }

    pub(super) fn zip(&mut self, bytes: &[u8]) -> Result<()> {
        let fault = |error| match error {
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
                ImportError::UnsupportedEncryption
            }
            _ => ImportError::DamagedFile,
        };
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(fault)?;
        let names = archive
            .file_names_raw()
            .map(|name| String::from_utf8_lossy(name).into_owned())
            .collect();
        self.members(names, |reader, at| {
            let member = archive.by_index(at).map_err(fault)?;
            let size = member.size();
            reader.unpack(member, size, |_| ImportError::DamagedFile.into())
        })
    }

    /// Reads each file of an archive or a folder. One that cannot be read is reported by name, and
    /// holds up no other.
    fn members(
        &mut self,
        paths: Vec<String>,
        mut open: impl FnMut(&mut Self, usize) -> Result<Zeroizing<Vec<u8>>>,
    ) -> Result<()> {
        let export_folders = export_folders(&paths);
        let mut members = Vec::new();
        for (index, path) in paths.iter().enumerate() {
            let name = file_name(path);
            if is_litter(&name) {
                continue;
            }
            if is_attachment(path, &export_folders) && !name.ends_with(".passkey") {
                self.found.others += 1;
                continue;
            }
            members.push((index, path));
        }

        let mut errors = Vec::new();
        for (done, &(index, path)) in members.iter().enumerate() {
            self.step(done, members.len())?;
            match open(self, index).and_then(|bytes| self.bytes(&bytes)) {
                Ok(()) => {}
                Err(Error::BadImport(error)) if !stops_everything(error) => {
                    self.add(path, Err(Reason::File(error)));
                    errors.push(error);
                }
                Err(error) => return Err(error),
            }
        }

        let any_was_read = errors.len() < members.len();
        if any_was_read {
            return Ok(());
        }

        // Any other error tells the user more than "unknown format" does.
        let telling = errors
            .into_iter()
            .find(|error| *error != ImportError::UnknownFormat);
        Err(telling.unwrap_or(ImportError::UnknownFormat).into())
    }
}

/// The last part of a path, in lower case.
fn file_name(path: &str) -> String {
    let name = path.rsplit_once(SEPARATORS).map_or(path, |(_, name)| name);
    name.to_lowercase()
}

/// Whether this is a folder's own entry, or a file that an operating system leaves behind.
fn is_litter(name: &str) -> bool {
    name.starts_with("._") || ["", ".ds_store", "thumbs.db", "desktop.ini"].contains(&name)
}

/// The folders that hold a provider's export, each with its final separator.
fn export_folders(paths: &[String]) -> HashSet<&str> {
    paths
        .iter()
        .filter(|path| EXPORTS.contains(&file_name(path).as_str()))
        .map(|path| path.trim_end_matches(|c| !SEPARATORS.contains(&c)))
        .collect()
}

/// Whether the path leads through one of [`ATTACHMENTS`], right beside an export.
fn is_attachment(path: &str, export_folders: &HashSet<&str>) -> bool {
    let mut start = 0;
    for part in path.split(SEPARATORS) {
        if ATTACHMENTS.contains(&part) && export_folders.contains(&path[..start]) {
            return true;
        }
        start += part.len() + 1;
    }
    false
}

fn stops_everything(fault: ImportError) -> bool {
    matches!(
        fault,
        ImportError::FilePasswordNeeded
            | ImportError::FileTooLarge
            | ImportError::KeyDerivationTooCostly
    )
}

/// Lists the files in order of name. Links to folders are not followed.
fn files_under(top: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let mut folders = vec![(top.to_owned(), 0)];
    let mut seen = 0;
    while let Some((folder, depth)) = folders.pop() {
        for entry in fs::read_dir(&folder).map_err(Error::file(&folder))? {
            let entry = entry.map_err(Error::file(&folder))?;
            // An entry that has vanished since the listing is neither a folder nor a file.
            let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
            seen += 1;
            let is_too_deep = is_folder && depth == limits::IMPORT_DEPTH;
            if seen > limits::ITEMS || is_too_deep {
                return Err(ImportError::FileTooLarge.into());
            }

            if is_folder {
                folders.push((entry.path(), depth + 1));
            } else if entry.path().is_file() {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    Ok(files)
}
