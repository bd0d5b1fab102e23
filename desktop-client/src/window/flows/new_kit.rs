//! A new recovery kit: to see, print and save again, until the user says that it is kept.

use super::app::{App, Then, then};
use super::files::shown;
use super::form::Form;
use super::sidebar::Tab;
use super::vault::Vault;
use crate::error::{AppError, Result};
use crate::platform::desktop;
use crate::window::theme::TEXT;
use crate::window::widgets::{Tone, button, card, fact, quiet};
use eframe::egui::FontId;
use passloom_core::{Error, Kit};
use std::path::{Path, PathBuf};

/// Enters the vault by way of the kit that was just saved at `path`. Nobody is told that a file is
/// their kit unless it is.
pub(super) fn after(vault: Vault, path: &Path, next: Tab, words: String) -> Result<Then> {
    let (kit, path) = (
        Kit::read(path)
            .ok()
            .filter(|kit| vault.client.check_kit(kit).is_ok()),
        path.to_owned(),
    );
    then(move |app| {
        app.enter(vault);
        match kit {
            Some(kit) => app.go(screen(Saved {
                kit,
                path,
                next,
                words,
            })),
            None => app.tell(
                Tone::Warning,
                "An earlier try had already done this, and saved your kit then. Find it, and \
                 check it under Settings.",
            ),
        }
    })
}

#[derive(Clone)]
struct Saved {
    kit: Kit,
    path: PathBuf,
    /// Where to go afterwards, and what to say there.
    next: Tab,
    words: String,
}

fn screen(saved: Saved) -> Form {
    let mut form = Form::new("Keep your recovery kit safe");
    form.say(
        "If you forget your password or lose all your devices, this is the only way back to your \
         passkeys. Print it or copy it out, keep it away from your devices, and show it to nobody.",
    );
    let (page, drawn) = (saved.kit.expose_text(), saved.clone());
    form.draw(move |ui, app| {
        card(ui, |ui| {
            // On the page, each value is indented under its label.
            for (label, value) in page
                .lines()
                .zip(page.lines().skip(1))
                .filter(|(_, value)| value.starts_with("  "))
            {
                fact(
                    ui,
                    label.trim_end_matches(':'),
                    value.trim(),
                    FontId::monospace(TEXT),
                );
            }
        });
        quiet(ui, &format!("It is saved as {}", shown(&drawn.path)));
        ui.horizontal(|ui| {
            if button(ui, "Print") {
                print(app, drawn.kit.clone());
            }
            if button(ui, "Save a copy…") && !app.job.is_running() {
                app.go(copy(drawn.clone()));
            }
        });
        ui.add_space(4.0);
    });
    form.agree("I have put my kit somewhere safe");
    let delete = form.tick("Delete its file from this computer, since I have a copy");
    form.back(None).action("Continue", move |filled| {
        let Saved {
            kit,
            path,
            next,
            words,
        } = saved.clone();
        if filled.is_ticked(delete)
            && Kit::read(&path).is_ok_and(|found| found.expose_text() == kit.expose_text())
        {
            std::fs::remove_file(&path).map_err(Error::file(&path))?;
        }
        then(move |app| {
            app.open(next);
            app.tell(Tone::Good, words);
        })
    })
}

fn print(app: &mut App, kit: Kit) {
    app.run(move || {
        let advice = "No printer answered. Open the kit’s file and print it from there, or copy \
                      it out by hand.";
        desktop::print(&kit.expose_text()).map_err(|_| AppError::Usage(advice.into()))?;
        then(|app| {
            app.tell(
                Tone::Good,
                "The kit went to your printer. Check that you can read all of it.",
            )
        })
    });
}

fn copy(saved: Saved) -> Form {
    let mut form = Form::new("Save a copy of your kit");
    form.say(
        "A USB drive that you keep in a drawer is a good place. A folder that syncs to the \
         internet is not.",
    );
    let place = form.kit_place();
    let unchanged = saved.clone();
    form.link("Back to the kit", move |app| {
        app.go(screen(unchanged.clone()))
    });
    form.back(None).action("Save", move |filled| {
        saved.kit.save(filled.path(place))?;
        let (saved, words) = (
            saved.clone(),
            format!("A copy is saved as {}", shown(filled.path(place))),
        );
        then(move |app| {
            app.go(screen(saved));
            app.tell(Tone::Good, words);
        })
    })
}
