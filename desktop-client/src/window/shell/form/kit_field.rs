//! The part of a form that takes a recovery kit.

use super::device::Device;
use super::files::Wanted;
use super::path_field::{PathField, dropped};
use crate::window::field::Field;
use crate::window::widgets::{link, quiet};
use eframe::egui::Ui;
use passloom_core::{Error, Kit};
use std::path::PathBuf;
use zeroize::Zeroizing;

/// A kit from a file that is chosen, named or dropped on the window, or typed in from its page.
pub(super) struct KitEntry {
    file: PathField,
    lines: [Field; 3],
    is_typed: bool,
}

pub(super) enum KitSource {
    File(PathBuf),
    Lines([Zeroizing<String>; 3]),
}

impl Default for KitEntry {
    fn default() -> Self {
        let lines =
            ["Server address", "Account code", "Recovery code"].map(|label| Field::new(label, ""));
        Self {
            file: PathField::existing("Your kit’s file", Wanted::File),
            lines,
            is_typed: false,
        }
    }
}

impl KitEntry {
    pub(super) fn show(&mut self, ui: &mut Ui, device: &Device) {
        self.is_typed &= dropped(ui).is_none();
        if self.is_typed {
            self.lines.iter_mut().for_each(|line| drop(line.show(ui)));
            quiet(ui, "Capitals, spaces and dashes do not matter.");
        } else {
            self.file.show(ui, device);
        }
        if link(
            ui,
            if self.is_typed {
                "Use the kit’s file instead"
            } else {
                "Type it in from paper instead"
            },
        ) {
            self.is_typed = !self.is_typed;
            self.fields()[0].focus(ui);
        }
    }

    pub(super) fn fields(&self) -> &[Field] {
        if self.is_typed {
            &self.lines
        } else {
            std::slice::from_ref(&self.file.field)
        }
    }

    pub(super) fn source(&self, device: &Device) -> KitSource {
        match self.is_typed {
            true => KitSource::Lines(self.lines.each_ref().map(|line| line.text.clone())),
            false => KitSource::File(self.file.path(device)),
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
