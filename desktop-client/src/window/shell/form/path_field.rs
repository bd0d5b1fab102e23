//! A path that is typed, chosen from a list, or dropped on the window.

use super::file_chooser::{FileChooser, PathKind};
use crate::secrets::typed_path;
use crate::text::text;
use crate::window::shell::device::Device;
use crate::window::widgets::controls::link;
use crate::window::widgets::field::{Field, focus_next_field};
use eframe::egui::Ui;
use std::path::{Path, PathBuf};

/// Takes a folder, and returns a path in it that is not in use.
type NameNewFile = Box<dyn Fn(&Path) -> PathBuf>;

pub(crate) struct PathField {
    pub(super) input: Field,
    kind: PathKind,
    chooser: Option<FileChooser>,
    /// The path is kept beside the field's text, which cannot hold a name that is not Unicode.
    chosen: Option<PathBuf>,
    /// This is set if the field is for a file that is yet to be written.
    name_new_file: Option<NameNewFile>,
}

/// Returns the file that was dropped on the window in this frame.
pub(crate) fn dropped_file(ui: &Ui) -> Option<PathBuf> {
    ui.input(|input| {
        let file = input.raw.dropped_files.first()?;
        Some(file.path().to_owned())
    })
}

impl PathField {
    /// Asks for something to read.
    pub(crate) fn existing(label: String, kind: PathKind) -> Self {
        Self {
            input: Field::with_hint(label, text!("window-path-hint")),
            kind,
            chooser: None,
            chosen: None,
            name_new_file: None,
        }
    }

    /// Asks where to write a file. When the user chooses a folder, `name` names the file in it.
    pub(crate) fn new_file(label: String, name: impl Fn(&Path) -> PathBuf + 'static) -> Self {
        Self {
            input: Field::new(label),
            kind: PathKind::Folder,
            chooser: None,
            chosen: None,
            name_new_file: Some(Box::new(name)),
        }
    }

    pub(crate) fn choose(&mut self, chosen: PathBuf) {
        let path = match &self.name_new_file {
            Some(name) => name(&chosen),
            None => chosen,
        };
        *self.input.text = path.to_string_lossy().into();
        self.chosen = Some(path);
        self.chooser = None;
    }

    pub(super) fn show(&mut self, ui: &mut Ui, device: &Device) {
        if self.name_new_file.is_some() {
            if self.chosen.is_none() {
                self.choose(device.default_folder.clone());
            }
        } else if let Some(path) = dropped_file(ui) {
            self.choose(path);
        }

        let toggle_label = match self.chooser {
            Some(_) => text!("window-path-close"),
            None => text!("window-path-choose"),
        };
        let mut is_toggled = false;
        self.input
            .show_with_links(ui, |ui| is_toggled = link(ui, &toggle_label));
        if is_toggled {
            self.chooser = match self.chooser {
                Some(_) => None,
                None => Some(FileChooser::new(&device.default_folder, self.kind)),
            };
        }

        if let Some(chooser) = &mut self.chooser
            && let Some(path) = chooser.show(ui)
        {
            self.choose(path);
            focus_next_field(ui.ctx(), true);
        }
    }

    pub(super) fn path(&self, device: &Device) -> PathBuf {
        if let Some(chosen) = &self.chosen
            && chosen.to_string_lossy() == self.input.text.as_str()
        {
            return chosen.clone();
        }
        // The user never sees this program's working folder, so a bare name does not start there.
        device
            .default_folder
            .join(typed_path(self.input.text.trim()))
    }
}
