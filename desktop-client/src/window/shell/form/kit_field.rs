//! The part of a form that takes a recovery kit, from its file or typed in from paper.

use super::file_chooser::PathKind;
use super::path_field::{PathField, dropped_file};
use crate::text::text;
use crate::window::shell::device::Device;
use crate::window::widgets::controls::link;
use crate::window::widgets::field::Field;
use crate::window::widgets::labels::quiet;
use eframe::egui::Ui;
use passloom_core::{Error, Kit};
use std::path::PathBuf;
use zeroize::Zeroizing;

pub(super) struct KitField {
    file: PathField,
    /// The server's address, the account code and the recovery code, as they stand on paper.
    lines: [Field; 3],
    is_typed: bool,
}

/// Where a job finds the kit. The window's own thread reads no file.
pub(super) enum KitSource {
    File(PathBuf),
    Lines([Zeroizing<String>; 3]),
}

impl Default for KitField {
    fn default() -> Self {
        Self {
            file: PathField::existing(text!("window-kit-file"), PathKind::File),
            lines: [
                Field::new(text!("window-kit-server-address")),
                Field::new(text!("window-kit-account-code")),
                Field::new(text!("window-kit-recovery-code")),
            ],
            is_typed: false,
        }
    }
}

impl KitField {
    pub(super) fn show(&mut self, ui: &mut Ui, device: &Device) {
        if dropped_file(ui).is_some() {
            self.is_typed = false;
        }

        let switch_label = if self.is_typed {
            for line in &mut self.lines {
                line.show(ui);
            }
            quiet(ui, &text!("window-kit-typing-advice"));
            text!("window-kit-use-file")
        } else {
            self.file.show(ui, device);
            text!("window-kit-type-in")
        };

        if link(ui, &switch_label) {
            self.is_typed = !self.is_typed;
            self.visible_fields()[0].focus(ui);
        }
    }

    pub(super) fn visible_fields(&self) -> &[Field] {
        if self.is_typed {
            &self.lines
        } else {
            std::slice::from_ref(&self.file.input)
        }
    }

    pub(super) fn source(&self, device: &Device) -> KitSource {
        if self.is_typed {
            KitSource::Lines(self.lines.each_ref().map(|line| line.text.clone()))
        } else {
            KitSource::File(self.file.path(device))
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
