//! A screen that explains something, takes some answers, and hands them to a job.

use super::Screen;
use super::app::{App, Then};
use super::device::Device;
use super::kit_fields::{KitEntry, KitPlace, KitSource};
use crate::failure::{Failure, Result};
use crate::window::direction::layout;
use crate::window::field::Field;
use crate::window::theme::{HEADING, bold, palette, regular};
use crate::window::widgets::{Tone, callout, entered, link, mark_focus, option, primary, quiet, whole};
use eframe::egui::Ui;
use passloom_core::{Error, Kit, KitError, Password};
use std::ops::Index;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use zeroize::Zeroizing;

type Work = Arc<dyn Fn(&Filled) -> Result<Then> + Send + Sync>;
type Step = Box<dyn Fn(&mut App)>;
pub(super) type Opener = fn(&super::vault::Vault) -> Form;
type Drawing = Box<dyn FnMut(&mut Ui, &mut App)>;

pub(super) struct Form {
    title: String,
    parts: Vec<Part>,
    /// Under the buttons.
    links: Vec<(&'static str, Step)>,
    action: Option<(Tone, &'static str, Work)>,
    back: Option<&'static str>,
    is_deliberate: bool,
}

enum Part {
    Drawn(Drawing),
    Field {
        field: Field,
        is_optional: bool,
    },
    /// Must equal the field before it.
    Repeat(Field),
    Tick {
        words: String,
        is_ticked: bool,
        is_optional: bool,
    },
    Kit(Box<KitEntry>),
    KitPlace(Box<KitPlace>),
}

/// Stands for one answer.
#[derive(Clone, Copy)]
pub(super) struct Slot(usize);

/// The answers, as the job gets them.
pub(super) struct Filled {
    pub(super) device: Device,
    pub(super) kit_place: PathBuf,
    kit: Option<KitSource>,
    answers: Vec<(Zeroizing<String>, bool)>,
}

impl Form {
    pub(super) fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            parts: Vec::new(),
            links: Vec::new(),
            action: None,
            back: Some("Back"),
            is_deliberate: false,
        }
    }

    pub(super) fn draw(&mut self, drawing: impl FnMut(&mut Ui, &mut App) + 'static) {
        self.add(Part::Drawn(Box::new(drawing)));
    }

    pub(super) fn say(&mut self, words: impl Into<String>) {
        let words = words.into();
        self.draw(move |ui, _| drop(quiet(ui, &words)));
    }

    pub(super) fn warn(&mut self, words: impl Into<String>) {
        let words = words.into();
        self.draw(move |ui, _| callout(ui, Tone::Warning, &words));
    }

    pub(super) fn option(&mut self, title: &'static str, detail: &'static str, chosen: impl Fn(&mut App) + 'static) {
        self.draw(move |ui, app| {
            if option(ui, title, detail) {
                chosen(app);
            }
        });
    }

    pub(super) fn link(&mut self, words: &'static str, followed: impl Fn(&mut App) + 'static) {
        self.links.push((words, Box::new(followed)));
    }

    pub(super) fn text(&mut self, label: &'static str, hint: &'static str) -> Slot {
        self.add(Part::Field { field: Field::new(label, hint), is_optional: false })
    }

    pub(super) fn optional(&mut self, field: Field) -> Slot {
        self.add(Part::Field { field, is_optional: true })
    }

    pub(super) fn secret(&mut self, label: &'static str) -> Slot {
        self.add(Part::Field { field: Field::secret(label), is_optional: false })
    }

    /// One that is being chosen, and so is typed twice.
    pub(super) fn new_secret(&mut self, label: &'static str) -> Slot {
        let slot = self.secret(label);
        self.add(Part::Repeat(Field::secret("The same again")));
        slot
    }

    pub(super) fn new_password(&mut self) -> Slot {
        let slot = self.new_secret("New password");
        self.say("Use at least 10 characters. Four unrelated words work well.");
        slot
    }

    pub(super) fn device_name(&mut self) -> Slot {
        self.text("A name for this device", "Such as “Kitchen laptop”")
    }

    pub(super) fn tick(&mut self, words: impl Into<String>) -> Slot {
        self.add(Part::Tick { words: words.into(), is_ticked: false, is_optional: true })
    }

    /// The form goes no further without it.
    pub(super) fn agree(&mut self, words: impl Into<String>) {
        self.add(Part::Tick { words: words.into(), is_ticked: false, is_optional: false });
    }

    /// Asks for a kit that the user has.
    pub(super) fn kit(&mut self) {
        self.add(Part::Kit(Box::default()));
    }

    /// Asks where to save a new kit.
    pub(super) fn kit_place(&mut self) {
        self.add(Part::KitPlace(Box::default()));
    }

    pub(super) fn back(self, back: Option<&'static str>) -> Self {
        Self { back, ..self }
    }

    pub(super) fn action(
        self,
        name: &'static str,
        work: impl Fn(&Filled) -> Result<Then> + Send + Sync + 'static,
    ) -> Self {
        Self { action: Some((Tone::Accent, name, Arc::new(work))), ..self }
    }

    /// A stray Enter does not set off its action. That takes its button, or Enter in a field.
    pub(super) fn deliberate(self) -> Self {
        Self { is_deliberate: true, ..self }
    }

    /// Its action cannot be undone.
    pub(super) fn dangerous(self) -> Self {
        Self { action: self.action.map(|(_, name, work)| (Tone::Danger, name, work)), ..self }.deliberate()
    }

    fn add(&mut self, part: Part) -> Slot {
        self.parts.push(part);
        Slot(self.parts.len() - 1)
    }

    /// Moves to the first field that is empty, so that Enter steps through a form and wastes no try of a password.
    fn fill(&self, ui: &Ui, device: &Device) -> Result<Filled, String> {
        let require = |field: &Field| {
            if !field.text.is_empty() {
                return Ok(());
            }
            field.focus(ui);
            Err(format!("Fill in “{}” first.", field.label))
        };
        let mut filled = Filled { device: device.clone(), kit_place: PathBuf::new(), kit: None, answers: Vec::new() };
        for part in &self.parts {
            let mut answer = (Zeroizing::default(), false);
            match part {
                Part::Drawn(_) => {}
                Part::Field { field, is_optional } => {
                    answer.0 = if *is_optional { Ok(()) } else { require(field) }.map(|()| field.text.clone())?;
                }
                Part::Repeat(field) => {
                    require(field)?;
                    if filled.answers.last().is_some_and(|(first, _)| *first != field.text) {
                        return Err("The two differ. Press “Show” to see what you typed.".into());
                    }
                }
                Part::Tick { is_ticked: false, is_optional: false, .. } => return Err("Tick the box first.".into()),
                Part::Tick { is_ticked, .. } => answer.1 = *is_ticked,
                Part::Kit(entry) => {
                    entry.fields().iter().try_for_each(require)?;
                    filled.kit = Some(entry.source(device));
                }
                Part::KitPlace(place) => filled.kit_place = require(&place.field).map(|()| place.path(device))?,
            }
            filled.answers.push(answer);
        }
        Ok(filled)
    }
}

impl Screen for Form {
    fn show(&mut self, ui: &mut Ui, app: &mut App) {
        let is_careless = self.is_deliberate && !ui.ctx().text_edit_focused();
        let (entered, focused) = (entered(ui) && !is_careless, ui.memory(|memory| memory.focused()));
        whole(ui, &self.title, bold(HEADING));
        if let Some((tone, words)) = &app.message {
            callout(ui, *tone, words);
        }
        for part in &mut self.parts {
            match part {
                Part::Drawn(drawing) => drawing(ui, app),
                Part::Field { field, .. } | Part::Repeat(field) => drop(field.show(ui)),
                Part::Tick { words, is_ticked, .. } => {
                    let response =
                        ui.checkbox(is_ticked, layout(words, regular(), palette(ui).text)).accessible_name(&*words);
                    mark_focus(ui, &response, response.rect.expand(3.0));
                }
                Part::Kit(entry) => entry.show(ui, &app.device),
                Part::KitPlace(place) => place.show(ui, &app.device),
            }
        }
        let button =
            |ui: &mut Ui| self.action.as_ref().is_some_and(|(tone, name, _)| primary(ui, *tone, name) || entered);
        if app.footer(ui, self.back, button)
            && let Some((.., work)) = self.action.clone()
        {
            match self.fill(ui, &app.device) {
                Ok(filled) => app.run(move || work(&filled)),
                Err(_) if entered && focused != ui.memory(|memory| memory.focused()) => {}
                Err(gap) => app.job.problem = Some(Rc::new(Failure::Usage(gap))),
            }
        }
        ui.spacing_mut().item_spacing.y = 4.0;
        for (words, followed) in &self.links {
            if link(ui, words) && !app.job.is_running() {
                followed(app);
            }
        }
    }
}

impl Filled {
    pub(super) fn password(&self, slot: Slot) -> Password {
        Password::new(&self[slot])
    }

    pub(super) fn is_ticked(&self, slot: Slot) -> bool {
        self.answers[slot.0].1
    }

    /// Those of `things` whose boxes are ticked.
    pub(super) fn ticked<T: Clone>(&self, things: &[(Slot, T)]) -> Vec<T> {
        things.iter().filter(|(slot, _)| self.is_ticked(*slot)).map(|(_, thing)| thing.clone()).collect()
    }

    pub(super) fn kit(&self) -> Result<Kit, Error> {
        self.kit.as_ref().ok_or(KitError::NotAKit)?.read()
    }
}

impl Index<Slot> for Filled {
    type Output = str;

    fn index(&self, slot: Slot) -> &str {
        &self.answers[slot.0].0
    }
}
