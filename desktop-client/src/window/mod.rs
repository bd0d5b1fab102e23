//! The window: the consent prompt for a site's request, and the main window.

mod direction;
mod field;
mod main_window;
mod prompt;
mod qr;
#[cfg(test)]
mod tests;
mod theme;
mod widgets;

use crate::dialogue::Prompter;
use crate::error::{AppError, Result};
use crate::{key_store, platform};
use eframe::egui::{Context, Ui, ViewportBuilder, Visuals};
use main_window::{Device, MainWindow};
use passloom_core::{Client, Host};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::channel;
use std::time::Duration;

/// Where a site's request came from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Caller {
    /// `unasked` is a conditional request: with a creation, the site offers a passkey that the user
    /// did not ask for.
    Browser {
        unasked: bool,
    },
    CommandLine,
}

/// Runs `work` on another thread. The window opens at its first question, if it has one, and closes
/// when it ends.
pub(crate) fn prompting<T: Send>(
    caller: Caller,
    work: impl FnOnce(Prompter) -> T + Send,
) -> Result<T> {
    let viewport = ViewportBuilder::default()
        .with_inner_size(prompt::SIZE)
        .with_always_on_top()
        .with_active(true);
    prompt::converse(caller, work, |prompt| open(viewport, |_| prompt))
}

/// Shows the main window until the user closes it. An agent that it unlocked stays, for the
/// browser.
pub(crate) fn manage(home: &Path) -> Result {
    let is_set_up = Client::exists(home)?;
    let host = key_store::attach(Host::new(Arc::new(main_window::Typist)), home);
    let kit_folder = dirs::document_dir()
        .filter(|folder| folder.is_dir())
        .or_else(dirs::home_dir)
        .unwrap_or_default();
    let viewport = ViewportBuilder::default()
        .with_inner_size(main_window::SIZE)
        .with_min_inner_size([940.0, 560.0]);
    let (agent, news) = channel();
    let (agents_home, (finished, finish)) = (home.to_owned(), channel::<()>());
    std::thread::spawn(move || {
        news.into_iter()
            .for_each(|news: main_window::News| news.deliver(&agents_home));
        drop(finished);
    });
    let shown = open(viewport, |context| {
        MainWindow::new(
            Device {
                home: home.into(),
                host,
                kit_folder,
                agent,
                context: context.clone(),
            },
            is_set_up,
        )
    });
    // So that a lock just before closing still reaches the agent.
    let _ = finish.recv_timeout(Duration::from_secs(5));
    shown
}

/// What fills a window.
trait Content {
    /// Also runs while the window is hidden.
    fn tick(&mut self, context: &Context);

    fn show(&mut self, ui: &mut Ui);
}

/// Returns when the window closes.
fn open<C: Content>(viewport: ViewportBuilder, content: impl FnOnce(&Context) -> C) -> Result {
    platform::guard_memory().map_err(|error| AppError::Window(error.to_string()))?;
    let viewport = viewport
        .with_title("Passloom")
        .with_app_id("passloom")
        .with_icon(theme::icon());
    let options = eframe::NativeOptions {
        viewport,
        centered: true,
        ..Default::default()
    };
    let create = Box::new(|created: &eframe::CreationContext| {
        theme::install(
            &created.egui_ctx,
            platform::desktop::font,
            platform::desktop::prefers_dark(),
        );
        Ok(Box::new(Native(content(&created.egui_ctx))) as Box<dyn eframe::App>)
    });
    eframe::run_native("Passloom", options, create)
        .map_err(|error| AppError::Window(error.to_string()))
}

struct Native<C>(C);

impl<C: Content> eframe::App for Native<C> {
    fn logic(&mut self, context: &Context, _: &mut eframe::Frame) {
        self.0.tick(context);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.0.show(ui);
    }

    fn clear_color(&self, visuals: &Visuals) -> [f32; 4] {
        visuals.panel_fill.to_normalized_gamma_f32()
    }
}
