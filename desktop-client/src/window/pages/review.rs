//! The passkeys that deserve attention, in groups that the user works through.

use super::list::PasskeyList;
use crate::text::text;
use crate::window::shell::job::KeyedJob;
use crate::window::shell::state::{Page, State};
use crate::window::shell::vault::{Passkeys, Vault, shared_list};
use crate::window::widgets::controls::{TabNote, tab};
use crate::window::widgets::labels::{callout, empty_state, quiet};
use crate::window::widgets::theme::Tone;
use eframe::egui::{Frame, Margin, Ui};
use passloom_core::Review;

#[derive(Default)]
pub(crate) struct ReviewPage {
    /// Its key is the snapshot's number.
    review: KeyedJob<u64, Vec<Group>>,
    /// The groups that are not empty, once they are known.
    groups: Option<Vec<Group>>,
    selected: Option<Concern>,
    list: PasskeyList,
}

struct Group {
    concern: Concern,
    passkeys: Passkeys,
}

/// Why a passkey deserves attention.
#[derive(Clone, Copy, PartialEq)]
enum Concern {
    DeletedBeforeRemoval,
    Exposed,
    NotBackedUp,
    Old,
}

impl Page for ReviewPage {
    fn show(&mut self, ui: &mut Ui, state: &mut State, vault: &Vault) {
        let client = vault.client.clone();
        let read = move || Ok(groups(client.review()?));
        let new_groups = self.review.poll(ui.ctx(), vault.snapshot().number, read);
        let has_new_groups = new_groups.is_some();
        if has_new_groups {
            self.groups = new_groups;
        }

        self.list.handle_keys(ui);
        let frame = Frame::new().inner_margin(Margin {
            left: 28,
            right: 28,
            top: 24,
            bottom: 4,
        });
        let clicked = frame.show(ui, |ui| self.show_header(ui)).inner;
        if clicked.is_some() || has_new_groups {
            self.select(ui, clicked.or(self.selected));
        }

        match &self.groups {
            None => {}
            Some(groups) if groups.is_empty() => empty_state(
                ui,
                &text!("window-review-empty"),
                &text!("window-review-empty-detail"),
            ),
            Some(_) => self.list.show(ui, state),
        }
    }
}

impl ReviewPage {
    /// Returns the concern whose tab was clicked.
    fn show_header(&self, ui: &mut Ui) -> Option<Concern> {
        ui.heading(text!("window-review-title"));
        if let Some(error) = self.review.error() {
            callout(ui, Tone::Danger, &error.to_string());
        }

        let groups = self.groups.as_deref().unwrap_or(&[]);
        let mut clicked = None;
        ui.horizontal_wrapped(|ui| {
            for Group { concern, passkeys } in groups {
                let title = concern.title();
                let width = 90.0 + 9.0 * title.chars().count() as f32;
                let note = TabNote {
                    text: passkeys.len().to_string(),
                    tone: Some(concern.tone()),
                };
                if tab(
                    ui,
                    width,
                    &title,
                    Some(note),
                    self.selected == Some(*concern),
                ) {
                    clicked = Some(*concern);
                }
            }
        });

        if let Some(group) = find(groups, self.selected) {
            quiet(ui, &group.concern.advice());
        }
        clicked
    }

    /// Fills the list with the wanted group or, if that has become empty, with the first one.
    fn select(&mut self, ui: &Ui, wanted: Option<Concern>) {
        let groups = self.groups.as_deref().unwrap_or(&[]);
        let Some(group) = find(groups, wanted).or(groups.first()) else {
            return;
        };

        if self.selected == Some(group.concern) {
            self.list.update(group.passkeys.clone());
        } else {
            self.list.replace(group.passkeys.clone());
            self.selected = Some(group.concern);
        }
        ui.ctx().request_repaint();
    }
}

fn find(groups: &[Group], concern: Option<Concern>) -> Option<&Group> {
    groups.iter().find(|group| Some(group.concern) == concern)
}

/// Returns the groups that are not empty, the most urgent first.
fn groups(review: Review) -> Vec<Group> {
    let mut groups = Vec::new();
    for (concern, passkeys) in [
        (
            Concern::DeletedBeforeRemoval,
            review.deleted_before_a_removal,
        ),
        (Concern::Exposed, review.exposed),
        (Concern::NotBackedUp, review.not_backed_up),
        (Concern::Old, review.old),
    ] {
        if !passkeys.is_empty() {
            let passkeys = shared_list(passkeys);
            groups.push(Group { concern, passkeys });
        }
    }
    groups
}

impl Concern {
    fn title(self) -> String {
        match self {
            Self::DeletedBeforeRemoval => text!("window-review-deleted"),
            Self::Exposed => text!("window-review-exposed"),
            Self::NotBackedUp => text!("window-review-not-backed-up"),
            Self::Old => text!("window-review-old"),
        }
    }

    fn advice(self) -> String {
        match self {
            Self::DeletedBeforeRemoval => text!("window-review-deleted-advice"),
            Self::Exposed => text!("window-review-exposed-advice"),
            Self::NotBackedUp => text!("window-review-not-backed-up-advice"),
            Self::Old => text!("window-review-old-advice"),
        }
    }

    fn tone(self) -> Tone {
        match self {
            Self::DeletedBeforeRemoval | Self::Exposed => Tone::Danger,
            Self::NotBackedUp => Tone::Warning,
            Self::Old => Tone::Accent,
        }
    }
}
