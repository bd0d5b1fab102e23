//! A list of devices on a form, each with a box to tick.

use crate::output::day;
use crate::text::text;
use crate::window::shell::form::Form;
use crate::window::shell::form::answers::{Answers, Slot};
use passloom_core::DeviceInfo;

pub(super) struct DeviceChecklist {
    entries: Vec<Entry>,
}

struct Entry {
    checkbox: Slot,
    device: DeviceInfo,
}

impl DeviceChecklist {
    pub(super) fn add_to(form: &mut Form, devices: Vec<DeviceInfo>) -> Self {
        let mut entries = Vec::new();
        for device in devices {
            let label = text!(
                "window-device-checkbox",
                device = device.name.as_str(),
                day = day(device.added)
            );
            let checkbox = form.checkbox(label);
            entries.push(Entry { checkbox, device });
        }
        Self { entries }
    }

    pub(super) fn ticked(&self, answers: &Answers) -> Vec<DeviceInfo> {
        self.entries
            .iter()
            .filter(|entry| answers.is_ticked(entry.checkbox))
            .map(|entry| entry.device.clone())
            .collect()
    }
}
