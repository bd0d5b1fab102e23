//! Adding another device: a QR code and a code for it, and then its name to confirm.

use super::Screen;
use super::app::{App, done, then};
use super::device::Typist;
use super::form::Form;
use super::job::Job;
use super::vault::Vault;
use crate::window::qr::Qr;
use crate::window::theme::TEXT;
use crate::window::widgets::{Tone, button, callout, card, fact, quiet, working};
use eframe::egui::{FontId, Ui};
use passloom_core::{Error, Newcomer, PairingOffer, printable};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};
use zeroize::Zeroizing;

pub(super) fn screen(vault: &Vault) -> Form {
    let mut form = Form::new("Add a device");
    form.say("The new device gets all your synced passkeys. First, show that it is you.");
    let (password, client) = (form.secret("Password"), vault.client.clone());
    form.action("Show the code", move |filled| {
        let offer = client.offer_pairing(&filled.password(password))?;
        let (link, expires) = (offer.expose_link(), offer.expires());
        let offer = Arc::new(Offer { open: Some(offer), is_taken: AtomicBool::new(false) });
        then(move |app| app.go(Code { qr: Qr::of(&link), link, expires, offer, wait: Job::default() }))
    })
}

/// However the user leaves, an offer that was not taken is withdrawn.
struct Offer {
    open: Option<PairingOffer>,
    is_taken: AtomicBool,
}

impl Offer {
    fn get(&self) -> Result<&PairingOffer, Error> {
        self.open.as_ref().ok_or(Error::Declined)
    }
}

impl Drop for Offer {
    fn drop(&mut self) {
        if let Some(offer) = self.open.take().filter(|_| !*self.is_taken.get_mut()) {
            std::thread::spawn(move || offer.decline());
        }
    }
}

struct Code {
    offer: Arc<Offer>,
    link: Zeroizing<String>,
    qr: Qr,
    expires: SystemTime,
    wait: Job<Option<Newcomer>>,
}

impl Screen for Code {
    fn show(&mut self, ui: &mut Ui, app: &mut App) {
        if let Some(newcomer) = self.wait.finished().flatten() {
            return app.go(confirm(self.offer.clone(), Arc::new(newcomer), false));
        }
        if self.wait.is_ready() {
            let offer = self.offer.clone();
            self.wait.start(ui.ctx(), move || Ok(offer.get()?.wait(Duration::from_secs(3))?));
        }
        ui.heading("Add a device");
        if let Some(problem) = &self.wait.problem {
            callout(ui, Tone::Danger, &problem.to_string());
            app.footer(ui, Some("Back"), |_| false);
            return;
        }
        quiet(
            ui,
            "On the new device, open Passloom and choose “Add this device to my account”. Then scan or type this.",
        );
        card(ui, |ui| {
            ui.horizontal_top(|ui| {
                self.qr.show(ui, 290.0);
                ui.add_space(12.0);
                ui.vertical(|ui| {
                    let (server, code) = self.link.split_once("/#").unwrap_or_default();
                    fact(ui, "Code", code, FontId::monospace(20.0));
                    fact(ui, "Server", server, FontId::monospace(TEXT));
                    ui.add_space(4.0);
                    if button(ui, "Copy the link") {
                        ui.ctx().copy_text(self.link.to_string());
                    }
                });
            });
        });
        let minutes = self.expires.duration_since(SystemTime::now()).unwrap_or_default().as_secs().div_ceil(60).max(1);
        let minutes = crate::output::count(minutes as usize, "more minute");
        working(ui, &format!("Waiting for the new device. The code works once, for {minutes}."));
        app.footer(ui, Some("Cancel"), |_| false);
    }

    fn width(&self) -> f32 {
        780.0
    }
}

/// The password is asked for again if the login is no longer fresh.
fn confirm(offer: Arc<Offer>, newcomer: Arc<Newcomer>, with_password: bool) -> Form {
    let name = printable(newcomer.name());
    let mut form = Form::new(format!("Let “{name}” join?"));
    form.say(
        "It gets all your synced passkeys. Say yes only if this is the name that you just typed on your own device.",
    );
    let password = with_password.then(|| form.secret("Password"));
    let form = form.back(Some("No, turn it away")).action("Yes, add it", move |filled| {
        let open = offer.get()?;
        match Typist::with(password.map(|slot| filled.password(slot)), || open.admit(&newcomer)) {
            Err(Error::LoginEnded) => {
                let (offer, newcomer) = (offer.clone(), newcomer.clone());
                then(|app| app.go(confirm(offer, newcomer, true)))
            }
            admitted => {
                admitted?;
                offer.is_taken.store(true, Ordering::Relaxed);
                done(format!("“{name}” has joined."))
            }
        }
    });
    form.deliberate()
}
