//! A path that is typed, chosen from a list, or dropped on the window.

use super::device::Device;
use super::files::{Chooser, Wanted};
use crate::window::field::{Field, focus_next_field};
use crate::window::widgets::link;
use eframe::egui::Ui;
use std::path::{Path, PathBuf};

/// Gives an unused name in a folder.
type Proposer = Box<dyn Fn(&Path) -> PathBuf>;

pub(super) struct PathField {
    pub(super) field: Field,
    wanted: Wanted,
    chooser: Option<Chooser>,
    /// Kept beside its text, which cannot hold a name that is not Unicode.
    chosen: Option<PathBuf>,
    propose: Option<Proposer>,
}

pub(super) fn dropped(ui: &Ui) -> Option<PathBuf> {
    ui.input(|input| {
        input
            .raw
            .dropped_files
            .first()
            .map(|file| file.path().to_owned())
    })
}

impl PathField {
    pub(super) fn existing(label: &'static str, wanted: Wanted) -> Self {
        let field = Field::new(label, "Choose it, or drop it here");
        Self {
            field,
            wanted,
            chooser: None,
            chosen: None,
            propose: None,
        }
    }

    /// For a file that is to be written.
    pub(super) fn unused(
        label: &'static str,
        propose: impl Fn(&Path) -> PathBuf + 'static,
    ) -> Self {
        let (field, propose) = (Field::new(label, ""), Some(Box::new(propose) as Proposer));
        Self {
            field,
            wanted: Wanted::Folder,
            chooser: None,
            chosen: None,
            propose,
        }
    }

    pub(super) fn choose(&mut self, path: PathBuf) {
        let path = self
            .propose
            .as_ref()
            .map(|propose| propose(&path))
            .unwrap_or(path);
        (*self.field.text, self.chooser) = (path.to_string_lossy().into(), None);
        self.chosen = Some(path);
    }

    pub(super) fn show(&mut self, ui: &mut Ui, device: &Device) {
        match (&self.propose, dropped(ui)) {
            (Some(_), _) if self.chosen.is_none() => self.choose(device.kit_folder.clone()),
            (None, Some(path)) => self.choose(path),
            _ => {}
        }
        let (chooser, wanted) = (&mut self.chooser, self.wanted);
        self.field.show_beside(ui, |ui| {
            if link(
                ui,
                if chooser.is_some() {
                    "Close"
                } else {
                    "Choose…"
                },
            ) && chooser.take().is_none()
            {
                *chooser = Some(Chooser::new(&device.kit_folder, wanted));
            }
        });
        if let Some(path) = chooser.as_mut().and_then(|chooser| chooser.show(ui)) {
            self.choose(path);
            focus_next_field(ui.ctx(), true);
        }
    }

    /// The user never sees this program's working folder, so a bare name is not looked for there.
    pub(super) fn path(&self, device: &Device) -> PathBuf {
        let chosen = self
            .chosen
            .clone()
            .filter(|path| path.to_string_lossy() == self.field.text.as_str());
        chosen.unwrap_or_else(|| {
            device
                .kit_folder
                .join(crate::secrets::typed_path(self.field.text.trim()))
        })
    }
}
