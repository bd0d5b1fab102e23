//! The passkeys that deserve attention, to be worked through one by one.

use super::Page;
use super::app::App;
use super::job::Derived;
use super::list::List;
use super::passkeys::nothing;
use super::vault::{Passkeys, Vault, shared};
use crate::window::widgets::{Tone, callout, quiet, tab};
use eframe::egui::{Frame, Margin, Ui};

struct Group {
    title: &'static str,
    advice: &'static str,
    tone: Tone,
    passkeys: Passkeys,
}

#[derive(Default)]
pub(super) struct Review {
    found: Derived<u64, Vec<Group>>,
    /// Those that are not empty.
    groups: Option<Vec<Group>>,
    chosen: &'static str,
    list: List,
}

fn groups(review: passloom_core::Review) -> Vec<Group> {
    let group = |title, tone, passkeys, advice| Group {
        title,
        advice,
        tone,
        passkeys: shared(passkeys),
    };
    let all = [
        group(
            "Deleted",
            Tone::Danger,
            review.deleted_before_a_removal,
            "A removed device could have deleted these. Restore each one, or delete it for good.",
        ),
        group(
            "Exposed",
            Tone::Danger,
            review.exposed,
            "A removed device could have read these. Replace each at its site.",
        ),
        group(
            "Not backed up",
            Tone::Warning,
            review.not_backed_up,
            "These may be on this device alone. They are sent as soon as syncing works.",
        ),
        group(
            "Old",
            Tone::Accent,
            review.old,
            "These are over two years old. Delete those whose accounts you have closed.",
        ),
    ];
    all.into_iter()
        .filter(|group| !group.passkeys.is_empty())
        .collect()
}

impl Page for Review {
    fn show(&mut self, ui: &mut Ui, app: &mut App, vault: &Vault) {
        let client = vault.client.clone();
        let mut wanted = None;
        if let Some(groups) = self.found.follow(ui.ctx(), vault.view().number, move || {
            Ok(groups(client.review()?))
        }) {
            (self.groups, wanted) = (Some(groups), Some(self.chosen));
        }
        self.list.take_keys(ui);
        let groups = self.groups.as_deref().unwrap_or_default();
        Frame::new()
            .inner_margin(Margin {
                left: 28,
                right: 28,
                top: 24,
                bottom: 4,
            })
            .show(ui, |ui| {
                ui.heading("Review");
                if let Some(problem) = &self.found.job.problem {
                    callout(ui, Tone::Danger, &problem.to_string());
                }
                ui.horizontal_wrapped(|ui| {
                    for Group {
                        title,
                        tone,
                        passkeys,
                        ..
                    } in groups
                    {
                        let count = Some((Some(*tone), passkeys.len().to_string()));
                        if tab(
                            ui,
                            90.0 + 9.0 * title.len() as f32,
                            title,
                            count,
                            *title == self.chosen,
                        ) {
                            wanted = Some(title);
                        }
                    }
                });
                groups
                    .iter()
                    .filter(|group| group.title == self.chosen)
                    .for_each(|group| drop(quiet(ui, group.advice)));
            });
        if let Some(group) = wanted.and_then(|title| {
            groups
                .iter()
                .find(|group| group.title == title)
                .or(groups.first())
        }) {
            self.list
                .replace(group.passkeys.clone(), group.title != self.chosen);
            self.chosen = group.title;
            ui.ctx().request_repaint();
        }
        if !groups.is_empty() {
            self.list.show(ui, app, vault);
        } else if self.groups.is_some() {
            nothing(
                ui,
                "No passkey needs attention",
                "None is exposed, old, or waiting for its backup.",
            );
        }
    }
}
