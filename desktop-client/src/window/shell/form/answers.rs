//! What was filled in on a form.

use super::device::Device;
use super::kit_fields::KitSource;
use passloom_core::{Error, Kit, KitError, Password};
use std::ops::Index;
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

/// Stands for one answer.
#[derive(Clone, Copy)]
pub(super) struct Slot(pub(super) usize);

/// The answers, as the job gets them.
pub(super) struct Filled {
    pub(super) device: Device,
    pub(super) kit: Option<KitSource>,
    pub(super) answers: Vec<Answer>,
}

#[derive(Default)]
pub(super) struct Answer {
    pub(super) text: Zeroizing<String>,
    pub(super) is_ticked: bool,
    pub(super) path: PathBuf,
}

impl Filled {
    pub(super) fn password(&self, slot: Slot) -> Password {
        Password::new(&self[slot])
    }

    pub(super) fn is_ticked(&self, slot: Slot) -> bool {
        self.answers[slot.0].is_ticked
    }

    pub(super) fn path(&self, slot: Slot) -> &Path {
        &self.answers[slot.0].path
    }

    /// Those of `things` whose boxes are ticked.
    pub(super) fn ticked<T: Clone>(&self, things: &[(Slot, T)]) -> Vec<T> {
        things
            .iter()
            .filter(|(slot, _)| self.is_ticked(*slot))
            .map(|(_, thing)| thing.clone())
            .collect()
    }

    pub(super) fn kit(&self) -> Result<Kit, Error> {
        self.kit.as_ref().ok_or(KitError::NotAKit)?.read()
    }
}

impl Index<Slot> for Filled {
    type Output = str;

    fn index(&self, slot: Slot) -> &str {
        &self.answers[slot.0].text
    }
}
