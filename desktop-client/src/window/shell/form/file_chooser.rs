//! Choosing a file or a folder. The desktop's own dialogue refuses a process that cannot be
//! inspected.

use super::job::Derived;
use crate::error::AppError;
use crate::window::theme::{TEXT, bold};
use crate::window::widgets::{Tone, button, callout, card, link, primary, quiet, whole};
use eframe::egui::{ScrollArea, Ui};
use passloom_core::printable;
use std::path::{Path, PathBuf};

pub(super) fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    File,
    Folder,
    Either,
}

pub(super) struct Chooser {
    folder: PathBuf,
    wanted: Wanted,
    places: Vec<(&'static str, PathBuf)>,
    listing: Derived<PathBuf, Vec<Entry>>,
    entries: Vec<Entry>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    is_file: bool,
    name: String,
    path: PathBuf,
}

impl Chooser {
    pub(super) fn new(folder: &Path, wanted: Wanted) -> Self {
        let user = dirs::home_dir()
            .and_then(|home| Some(home.file_name()?.to_owned()))
            .unwrap_or_default();
        let drives = ["/run/media", "/media"]
            .map(|root| Path::new(root).join(&user))
            .into_iter()
            .find(|at| at.is_dir());
        let places = [
            ("Home", dirs::home_dir()),
            ("Downloads", dirs::download_dir()),
            ("USB drives", drives),
        ];
        let places = places
            .into_iter()
            .filter_map(|(name, path)| Some((name, path?)))
            .collect();
        Self {
            folder: folder.into(),
            wanted,
            places,
            listing: Derived::default(),
            entries: Vec::new(),
        }
    }

    /// Gives what was chosen.
    pub(super) fn show(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let (folder, wants_file) = (self.folder.clone(), self.wanted != Wanted::Folder);
        let list = move || list(&folder, wants_file).map_err(AppError::unreadable(&folder));
        if let Some(entries) = self.listing.follow(ui.ctx(), self.folder.clone(), list) {
            self.entries = entries;
        }
        card(ui, |ui| {
            whole(ui, &shown(&self.folder), bold(TEXT));
            ui.horizontal(|ui| {
                if button(ui, "Up") {
                    self.folder.pop();
                }
                for (_, place) in self.places.iter().filter(|(name, _)| button(ui, name)) {
                    self.folder.clone_from(place);
                }
            });
            if let Some(problem) = &self.listing.job.problem {
                callout(ui, Tone::Danger, &problem.to_string());
                return None;
            }
            let mut chosen = None;
            let area = ScrollArea::vertical()
                .id_salt(&self.folder)
                .auto_shrink([false, true]);
            area.max_height(200.0).min_scrolled_height(200.0).show_rows(
                ui,
                26.0,
                self.entries.len(),
                |ui, rows| {
                    for entry in self.entries[rows]
                        .iter()
                        .filter(|entry| link(ui, &entry.name))
                    {
                        *(if entry.is_file {
                            chosen.insert(PathBuf::new())
                        } else {
                            &mut self.folder
                        }) = entry.path.clone();
                    }
                },
            );
            if self.entries.is_empty() {
                quiet(
                    ui,
                    if wants_file {
                        "This folder is empty."
                    } else {
                        "This folder holds no other folders."
                    },
                );
            }
            let takes_folder = self.wanted != Wanted::File;
            chosen.or(
                (takes_folder && primary(ui, Tone::Accent, "Use this folder"))
                    .then(|| self.folder.clone()),
            )
        })
    }
}

/// Folders first, and nothing hidden.
fn list(folder: &Path, with_files: bool) -> std::io::Result<Vec<Entry>> {
    let entry = |found: std::fs::DirEntry| {
        let (path, name) = (found.path(), shown(found.file_name().as_ref()));
        let is_file = !path.is_dir();
        Entry {
            is_file,
            name: if is_file { name } else { name + "/" },
            path,
        }
    };
    let is_wanted = |entry: &Entry| {
        !entry.name.starts_with('.') && (!entry.is_file || with_files && entry.path.is_file())
    };
    let mut entries: Vec<_> = folder
        .read_dir()?
        .flatten()
        .map(entry)
        .filter(is_wanted)
        .collect();
    entries.sort();
    Ok(entries)
}
