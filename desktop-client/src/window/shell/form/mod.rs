//! A screen that explains something, takes some answers, and hands them to a job.

use super::Screen;
use super::app::{App, Then};
use super::device::Device;
use super::filled::Answer;
use super::kit_fields::KitEntry;
use super::path_field::PathField;
use crate::error::{AppError, Result};
use crate::window::field::Field;
use crate::window::theme::{HEADING, bold};
use crate::window::widgets::{
    Tone, callout, checkbox, entered, link, option, primary, quiet, whole,
};
use eframe::egui::Ui;
use std::rc::Rc;
use std::sync::Arc;

pub(super) use super::filled::{Filled, Slot};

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
    is_lengthy: bool,
    width: f32,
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
    Path {
        path: Box<PathField>,
        is_optional: bool,
    },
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
            is_lengthy: false,
            width: super::SCREEN_WIDTH,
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
        self.announce(Tone::Warning, words.into());
    }

    pub(super) fn announce(&mut self, tone: Tone, words: String) {
        self.draw(move |ui, _| callout(ui, tone, &words));
    }

    pub(super) fn option(
        &mut self,
        title: &'static str,
        detail: &'static str,
        chosen: impl Fn(&mut App) + 'static,
    ) {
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
        self.add(Part::Field {
            field: Field::new(label, hint),
            is_optional: false,
        })
    }

    pub(super) fn optional(&mut self, field: Field) -> Slot {
        self.add(Part::Field {
            field,
            is_optional: true,
        })
    }

    pub(super) fn secret(&mut self, label: &'static str) -> Slot {
        self.add(Part::Field {
            field: Field::secret(label),
            is_optional: false,
        })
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
        self.add(Part::Tick {
            words: words.into(),
            is_ticked: false,
            is_optional: true,
        })
    }

    /// The form goes no further without it.
    pub(super) fn agree(&mut self, words: impl Into<String>) {
        self.add(Part::Tick {
            words: words.into(),
            is_ticked: false,
            is_optional: false,
        });
    }

    /// Asks for a kit that the user has.
    pub(super) fn kit(&mut self) {
        self.add(Part::Kit(Box::default()));
    }

    /// Asks where to save a new kit.
    pub(super) fn kit_place(&mut self) -> Slot {
        self.path(PathField::unused(
            "Save the recovery kit as",
            crate::secrets::unused_kit_path,
        ))
    }

    pub(super) fn path(&mut self, path: PathField) -> Slot {
        self.add(Part::Path {
            path: path.into(),
            is_optional: false,
        })
    }

    pub(super) fn optional_path(&mut self, path: PathField) -> Slot {
        self.add(Part::Path {
            path: path.into(),
            is_optional: true,
        })
    }

    pub(super) fn widen(&mut self) {
        self.width = 720.0;
    }

    /// Its action shows its progress, and can be cancelled.
    pub(super) fn lengthy(self) -> Self {
        Self {
            is_lengthy: true,
            ..self
        }
    }

    pub(super) fn back(self, back: Option<&'static str>) -> Self {
        Self { back, ..self }
    }

    pub(super) fn action(
        self,
        name: &'static str,
        work: impl Fn(&Filled) -> Result<Then> + Send + Sync + 'static,
    ) -> Self {
        Self {
            action: Some((Tone::Accent, name, Arc::new(work))),
            ..self
        }
    }

    /// A stray Enter does not set off its action. That takes its button, or Enter in a field.
    pub(super) fn deliberate(self) -> Self {
        Self {
            is_deliberate: true,
            ..self
        }
    }

    /// Its action cannot be undone.
    pub(super) fn dangerous(self) -> Self {
        Self {
            action: self
                .action
                .map(|(_, name, work)| (Tone::Danger, name, work)),
            ..self
        }
        .deliberate()
    }

    fn add(&mut self, part: Part) -> Slot {
        self.parts.push(part);
        Slot(self.parts.len() - 1)
    }

    /// Moves to the first field that is empty, so that Enter steps through a form and wastes no try
    /// of a password.
    fn fill(&self, ui: &Ui, device: &Device) -> Result<Filled, String> {
        let require = |field: &Field| {
            if !field.text.is_empty() {
                return Ok(());
            }
            field.focus(ui);
            Err(format!("Fill in “{}” first.", field.label))
        };
        let mut filled = Filled {
            device: device.clone(),
            kit: None,
            answers: Vec::new(),
        };
        for part in &self.parts {
            let mut answer = Answer::default();
            match part {
                Part::Drawn(_) => {}
                Part::Field { field, is_optional } => {
                    answer.text = if *is_optional { Ok(()) } else { require(field) }
                        .map(|()| field.text.clone())?;
                }
                Part::Repeat(field) => {
                    require(field)?;
                    if filled
                        .answers
                        .last()
                        .is_some_and(|first| first.text != field.text)
                    {
                        return Err("The two differ. Press “Show” to see what you typed.".into());
                    }
                }
                Part::Tick {
                    is_ticked: false,
                    is_optional: false,
                    ..
                } => return Err("Tick the box first.".into()),
                Part::Tick { is_ticked, .. } => answer.is_ticked = *is_ticked,
                Part::Kit(entry) => {
                    entry.fields().iter().try_for_each(require)?;
                    filled.kit = Some(entry.source(device));
                }
                Part::Path { path, is_optional } => {
                    if !is_optional {
                        require(&path.field)?;
                    }
                    (answer.text, answer.path) = (path.field.text.clone(), path.path(device));
                }
            }
            filled.answers.push(answer);
        }
        Ok(filled)
    }
}

impl Screen for Form {
    fn show(&mut self, ui: &mut Ui, app: &mut App) {
        let is_careless = self.is_deliberate && !ui.ctx().text_edit_focused();
        let (entered, focused) = (
            entered(ui) && !is_careless,
            ui.memory(|memory| memory.focused()),
        );
        whole(ui, &self.title, bold(HEADING));
        if let Some((tone, words)) = &app.message {
            callout(ui, *tone, words);
        }
        for part in &mut self.parts {
            match part {
                Part::Drawn(drawing) => drawing(ui, app),
                Part::Field { field, .. } | Part::Repeat(field) => drop(field.show(ui)),
                Part::Tick {
                    words, is_ticked, ..
                } => {
                    checkbox(ui, is_ticked, words);
                }
                Part::Kit(entry) => entry.show(ui, &app.device),
                Part::Path { path, .. } => path.show(ui, &app.device),
            }
        }
        let button = |ui: &mut Ui| {
            self.action
                .as_ref()
                .is_some_and(|(tone, name, _)| primary(ui, *tone, name) || entered)
        };
        if app.footer(ui, self.back, button)
            && let Some((.., work)) = self.action.clone()
        {
            match self.fill(ui, &app.device) {
                Ok(filled) if self.is_lengthy => app.run_lengthy(move || work(&filled)),
                Ok(filled) => app.run(move || work(&filled)),
                Err(_) if entered && focused != ui.memory(|memory| memory.focused()) => {}
                Err(gap) => app.job.problem = Some(Rc::new(AppError::Usage(gap))),
            }
        }
        ui.spacing_mut().item_spacing.y = 4.0;
        for (words, followed) in &self.links {
            if link(ui, words) && !app.job.is_running() {
                followed(app);
            }
        }
    }

    fn width(&self) -> f32 {
        self.width
    }
}
