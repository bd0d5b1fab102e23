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
/// And beside it, under one of these, what is no export.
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

    /// One that cannot be read is named, and holds up no other.
    fn members(
        &mut self,
        names: Vec<String>,
        mut open: impl FnMut(&mut Self, usize) -> Result<Zeroizing<Vec<u8>>>,
    ) -> Result<()> {
        let own_name = |path: &str| {
            path.rsplit(SEPARATORS)
                .next()
                .unwrap_or_default()
                .to_lowercase()
        };
        let is_litter = |name: &str| {
            name.starts_with("._") || ["", ".ds_store", "thumbs.db", "desktop.ini"].contains(&name)
        };
        let mut members: Vec<_> = names
            .iter()
            .enumerate()
            .filter(|(_, path)| !is_litter(&own_name(path)))
            .collect();
        let exports = members
            .iter()
            .filter(|(_, path)| EXPORTS.contains(&own_name(path).as_str()));
        let folders: HashSet<&str> = exports
            .map(|(_, path)| path.trim_end_matches(|c| !SEPARATORS.contains(&c)))
            .collect();
        let is_attachment = |path: &str| {
            let mut starts = [0]
                .into_iter()
                .chain(path.match_indices(SEPARATORS).map(|(at, _)| at + 1));
            starts.any(|at| {
                let first = path[at..].split(SEPARATORS).next().unwrap_or_default();
                ATTACHMENTS.contains(&first) && folders.contains(&path[..at])
            })
        };
        let listed = members.len();
        members.retain(|(_, path)| !is_attachment(path) || own_name(path).ends_with(".passkey"));
        self.found.others += listed - members.len();

        let mut faults = Vec::new();
        for (done, (at, name)) in members.iter().enumerate() {
            self.step(done, members.len())?;
            match open(self, *at).and_then(|bytes| self.bytes(&bytes)) {
                Err(Error::BadImport(fault)) if !stops_everything(fault) => {
                    self.add(name, Err(Reason::File(fault)));
                    faults.push(fault);
                }
                read => read?,
            }
        }
        if faults.len() < members.len() {
            return Ok(());
        }
        Err(faults
            .into_iter()
            .find(|fault| *fault != ImportError::UnknownFormat)
            .unwrap_or(ImportError::UnknownFormat)
            .into())
    }
}

fn stops_everything(fault: ImportError) -> bool {
    matches!(
        fault,
        ImportError::FilePasswordNeeded
            | ImportError::FileTooLarge
            | ImportError::KeyDerivationTooCostly
    )
}

/// In order of name. Links to folders are not followed.
fn files_under(top: &Path) -> Result<Vec<PathBuf>> {
    let (mut files, mut folders, mut seen) = (Vec::new(), vec![(top.to_owned(), 0)], 0);
    while let Some((folder, depth)) = folders.pop() {
        for entry in fs::read_dir(&folder).map_err(Error::file(&folder))? {
            let entry = entry.map_err(Error::file(&folder))?;
            let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
            seen += 1;
            if seen > limits::ITEMS || is_folder && depth == limits::IMPORT_DEPTH {
                return Err(ImportError::FileTooLarge.into());
            } else if is_folder {
                folders.push((entry.path(), depth + 1));
            } else if entry.path().is_file() {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    Ok(files)
}
