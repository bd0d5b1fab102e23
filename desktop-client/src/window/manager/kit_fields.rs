//! The parts of a form that take a recovery kit, and the place for a new one.

use super::device::Device;
use super::files::Chooser;
use crate::window::field::{Field, focus_next_field};
use crate::window::widgets::{link, quiet};
use eframe::egui::Ui;
use passloom_core::{Error, Kit};
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

/// A kit from a file that is chosen, named or dropped on the window, or typed in from its page.
pub(super) struct KitEntry {
    file: Field,
    chooser: Option<Chooser>,
    lines: [Field; 3],
    is_typed: bool,
}

pub(super) enum KitSource {
    File(PathBuf),
    Lines([Zeroizing<String>; 3]),
}

impl Default for KitEntry {
    fn default() -> Self {
        let lines = ["Server address", "Account code", "Recovery code"].map(|label| Field::new(label, ""));
        Self {
            file: Field::new("Your kit’s file", "Choose it, or drop it here"),
            chooser: None,
            lines,
            is_typed: false,
        }
    }
}

impl KitEntry {
    pub(super) fn show(&mut self, ui: &mut Ui, device: &Device) {
        let mut chosen = ui.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()));
        if self.is_typed {
            self.lines.iter_mut().for_each(|line| drop(line.show(ui)));
            quiet(ui, "Capitals, spaces and dashes do not matter.");
        } else {
            chosen = with_chooser(ui, &mut self.file, &mut self.chooser, device, true).or(chosen);
        }
        if let Some(path) = chosen {
            (*self.file.text, self.is_typed) = (path.to_string_lossy().into(), false);
        }
        if link(ui, if self.is_typed { "Use the kit’s file instead" } else { "Type it in from paper instead" }) {
            self.is_typed = !self.is_typed;
            self.fields()[0].focus(ui);
        }
    }

    pub(super) fn fields(&self) -> &[Field] {
        if self.is_typed { &self.lines } else { std::slice::from_ref(&self.file) }
    }

    pub(super) fn source(&self, device: &Device) -> KitSource {
        match self.is_typed {
            true => KitSource::Lines(self.lines.each_ref().map(|line| line.text.clone())),
            false => KitSource::File(path_in(&self.file, device)),
        }
    }
}

impl KitSource {
    pub(super) fn read(&self) -> Result<Kit, Error> {
        match self {
            Self::File(path) => Kit::read(path),
            Self::Lines([server, account, code]) => Ok(Kit::from_lines(server, account, code)?),
        }
    }
}

/// Where a kit is to be saved.
pub(super) struct KitPlace {
    pub(super) field: Field,
    chooser: Option<Chooser>,
    is_proposed: bool,
}

impl Default for KitPlace {
    fn default() -> Self {
        Self { field: Field::new("Save the recovery kit as", ""), chooser: None, is_proposed: false }
    }
}

impl KitPlace {
    pub(super) fn show(&mut self, ui: &mut Ui, device: &Device) {
        if !std::mem::replace(&mut self.is_proposed, true) {
            self.propose(&device.kit_folder);
        }
        if let Some(folder) = with_chooser(ui, &mut self.field, &mut self.chooser, device, false) {
            self.propose(&folder);
        }
    }

    pub(super) fn path(&self, device: &Device) -> PathBuf {
        path_in(&self.field, device)
    }

    fn propose(&mut self, folder: &Path) {
        *self.field.text = crate::secrets::unused_kit_path(folder).to_string_lossy().into();
    }
}

fn with_chooser(
    ui: &mut Ui,
    field: &mut Field,
    chooser: &mut Option<Chooser>,
    device: &Device,
    wants_file: bool,
) -> Option<PathBuf> {
    field.show_beside(ui, |ui| {
        if link(ui, if chooser.is_some() { "Close" } else { "Choose…" }) && chooser.take().is_none() {
            *chooser = Some(Chooser::new(&device.kit_folder, wants_file));
        }
    });
    let chosen = chooser.as_mut()?.show(ui)?;
    *chooser = None;
    focus_next_field(ui.ctx(), true);
    Some(chosen)
}

/// The user never sees this program's working folder, so a bare name is not looked for there.
fn path_in(field: &Field, device: &Device) -> PathBuf {
    device.kit_folder.join(crate::secrets::typed_path(field.text.trim()))
}
