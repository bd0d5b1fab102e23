//! The main window. It asks, calls the core on other threads, and shows what came of it.

pub(crate) mod main_window;
mod routes;

use crate::error::Result;
use crate::key_store;
use crate::window::native;
use crate::window::shell::agent::AgentThread;
use crate::window::shell::device::Device;
use crate::window::shell::user::DecliningUser;
use eframe::egui::ViewportBuilder;
use main_window::{MIN_SIZE, MainWindow, SIZE};
use passloom_core::{Client, Host};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Shows the main window until the user closes it. An agent that it unlocked stays, for the
/// browser.
pub(crate) fn manage(home: &Path) -> Result {
    let is_set_up = Client::exists(home)?;
    let host = key_store::attach(Host::new(Arc::new(DecliningUser)), home);
    let (agent_thread, agent) = AgentThread::start(home.to_owned());

    let viewport = ViewportBuilder::default()
        .with_inner_size(SIZE)
        .with_min_inner_size(MIN_SIZE);
    let outcome = native::open(viewport, |context| {
        let device = Device {
            home: home.to_owned(),
            host,
            default_folder: default_folder(),
            agent,
            context: context.clone(),
            progress_hook: None,
        };
        MainWindow::new(device, is_set_up)
    });

    agent_thread.flush();
    outcome
}

fn default_folder() -> PathBuf {
    match dirs::document_dir() {
        Some(documents) if documents.is_dir() => documents,
        _ => dirs::home_dir().unwrap_or_default(),
    }
}
