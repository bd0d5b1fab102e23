//! Shows one question at a time, and sends the user's answer.

use super::site::{self, Caller};
use crate::dialogue::{Answer, Choice, Factor, Question, Task};
use crate::text::text;
use crate::window::native::Content;
use crate::window::widgets::controls::{button, link, primary};
use crate::window::widgets::field::{Field, focus_next_field};
use crate::window::widgets::keyboard::{
    is_escape_pressed, take_arrow_steps, take_enter, take_shortcut,
};
use crate::window::widgets::labels::{callout, fact, quiet, working};
use crate::window::widgets::logo::brand;
use crate::window::widgets::row::Row;
use crate::window::widgets::theme::{TEXT, Tone, bold, palette};
use eframe::egui::{
    Align, CentralPanel, Context, Frame, Key, Layout, Modifiers, ScrollArea, Ui, Vec2,
    ViewportCommand, vec2,
};
use std::sync::mpsc::{Receiver, Sender, TryRecvError};
use std::time::{Duration, SystemTime};

/// The size at which the prompt opens. Its height then follows its contents.
pub(crate) const SIZE: Vec2 = vec2(480.0, 520.0);
const MAX_HEIGHT: f32 = 720.0;

/// A question, and where its answer goes.
pub(super) struct PendingQuestion {
    pub(super) question: Question,
    pub(super) reply: Sender<Answer>,
}

pub(crate) struct Prompt {
    caller: Caller,
    questions: Receiver<PendingQuestion>,
    question: Question,
    /// This is `None` once the question is answered, while the work goes on.
    reply: Option<Sender<Answer>>,
    /// A refusal that the user gave while the work went on. It answers the next question.
    early_refusal: Option<Answer>,
    /// The index of the selected account.
    selected: usize,
    /// What the field asks for. The user may prefer the password to the PIN.
    factor: Option<Factor>,
    secret: Field,
    /// The question has not been drawn yet.
    is_new: bool,
    height: f32,
}

impl Content for Prompt {
    fn tick(&mut self, context: &Context) {
        match self.questions.try_recv() {
            Ok(pending) => self.replace_question(pending),
            Err(TryRecvError::Disconnected) => context.send_viewport_cmd(ViewportCommand::Close),
            Err(TryRecvError::Empty) => {}
        }

        // While the user decides, only the countdown changes. Afterwards the work may end at once.
        let milliseconds = if self.is_unanswered() { 500 } else { 30 };
        context.request_repaint_after(Duration::from_millis(milliseconds));
    }

    fn show(&mut self, ui: &mut Ui) {
        if self.is_new {
            self.is_new = false;
            // Keys that were pressed before the question could be seen must not answer it.
            ui.input_mut(|input| input.events.clear());
            ui.memory_mut(|memory| memory.stop_text_input());
            focus_next_field(ui.ctx(), self.factor.is_some());
        }

        CentralPanel::no_frame().show(ui, |ui| {
            let scrolled = ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                let frame = Frame::new().inner_margin(28);
                frame.show(ui, |ui| self.show_contents(ui)).response
            });

            let height = scrolled.inner.rect.height().ceil().min(MAX_HEIGHT);
            if height != self.height {
                self.height = height;
                ui.ctx()
                    .send_viewport_cmd(ViewportCommand::InnerSize(vec2(SIZE.x, height)));
            }
        });
    }
}

impl Prompt {
    pub(super) fn new(
        caller: Caller,
        first: PendingQuestion,
        questions: Receiver<PendingQuestion>,
    ) -> Self {
        let factor = first.question.needs;
        Self {
            caller,
            questions,
            question: first.question,
            reply: Some(first.reply),
            early_refusal: None,
            selected: 0,
            factor,
            secret: field_for(factor),
            is_new: true,
            height: 0.0,
        }
    }

    /// Moves on to the next question. It keeps the user's choice of account and factor, since it is
    /// usually the same question after a wrong PIN or password.
    fn replace_question(&mut self, PendingQuestion { question, reply }: PendingQuestion) {
        if let Some(refusal) = self.early_refusal.take() {
            send(&reply, refusal);
            return;
        }

        let selected_id = self.selected_credential_id();
        if question.needs != self.question.needs {
            self.factor = question.needs;
        }
        self.question = question;
        self.reply = Some(reply);
        self.secret = field_for(self.factor);
        self.is_new = true;

        let was_selected = |choice: &Choice| Some(&choice.credential_id) == selected_id.as_ref();
        self.selected = self.choices().iter().position(was_selected).unwrap_or(0);
    }

    fn is_unanswered(&self) -> bool {
        self.reply.is_some()
    }

    fn choices(&self) -> &[Choice] {
        match &self.question.task {
            Task::SignIn { choices } => choices,
            _ => &[],
        }
    }

    fn selected_credential_id(&self) -> Option<Vec<u8>> {
        let choice = self.choices().get(self.selected)?;
        Some(choice.credential_id.clone())
    }

    /// Returns the label of the button that approves, or `None` if there is nothing to approve.
    fn approval_label(&self) -> Option<String> {
        match &self.question.task {
            Task::Create { .. } => Some(text!("window-prompt-save")),
            Task::UnlockToSignIn => Some(text!("window-prompt-unlock")),
            Task::SignIn { choices } if choices.is_empty() => None,
            Task::SignIn { .. } => Some(text!("window-prompt-sign-in")),
        }
    }

    fn show_contents(&mut self, ui: &mut Ui) {
        let mut is_approved = take_enter(ui);
        let approval_label = self.approval_label();

        self.show_header(ui);
        site::show(ui, &self.question, self.caller);
        ui.add_enabled_ui(self.is_unanswered(), |ui| {
            self.show_account(ui);
            if let Some(problem) = &self.question.problem {
                callout(ui, Tone::Danger, problem);
            }
            if approval_label.is_some() && self.factor.is_some() {
                self.show_secret_field(ui);
            }
        });
        ui.add_space(6.0);

        let mut is_cancelled = is_escape_pressed(ui);
        ui.horizontal(|ui| {
            if let Some(label) = &approval_label {
                ui.add_enabled_ui(self.is_unanswered(), |ui| {
                    is_approved |= primary(ui, Tone::Accent, label);
                });
            }
            is_cancelled |= button(ui, &text!("window-cancel"));
            if !self.is_unanswered() {
                working(ui, &text!("window-working"));
            }
        });
        let use_browser = match self.caller {
            Caller::Browser { .. } => show_browser_links(ui),
            Caller::CommandLine => None,
        };

        // A refusal wins over an approval in the same frame.
        let lacks_secret = self.factor.is_some() && self.secret.text.is_empty();
        if let Some(answer) = use_browser {
            self.refuse(answer);
        } else if is_cancelled {
            self.refuse(Answer::Decline);
        } else if is_approved && lacks_secret {
            focus_next_field(ui.ctx(), self.is_unanswered());
        } else if is_approved && approval_label.is_some() {
            self.approve(ui.ctx());
        }
    }

    fn refuse(&mut self, refusal: Answer) {
        match self.reply.take() {
            Some(reply) => send(&reply, refusal),
            None => self.early_refusal = Some(refusal),
        }
    }

    /// Unlike a refusal, an approval is never kept for a question that the user has not seen.
    fn approve(&mut self, context: &Context) {
        let Some(reply) = self.reply.take() else {
            return;
        };

        let credential_id = self.selected_credential_id();
        let typed = self.factor.map(|factor| (factor, self.secret.take()));
        send(
            &reply,
            Answer::Approve {
                credential_id,
                typed,
            },
        );
        context.request_repaint();
    }

    fn show_header(&self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            brand(ui);
            let seconds = time_left(&self.question).as_secs();
            if seconds < 30 {
                quiet_on_the_right(ui, &text!("window-prompt-seconds-left", seconds = seconds));
            }
        });
        if let Some(vault) = &self.question.vault {
            fact(ui, &text!("window-prompt-vault"), vault, bold(TEXT));
        }
        ui.add_space(8.0);
    }

    fn show_account(&mut self, ui: &mut Ui) {
        match &self.question.task {
            Task::Create { user_name } => {
                account_row(user_name, &text!("window-prompt-new-account"), true).show(ui);
            }
            Task::UnlockToSignIn => {
                ui.label(text!("window-prompt-locked"));
            }
            Task::SignIn { choices } if choices.is_empty() => {
                callout(ui, Tone::Accent, &text!("window-prompt-no-passkey"));
            }
            Task::SignIn { choices } => {
                let was_clicked = show_choices(ui, choices, &mut self.selected);
                if was_clicked {
                    focus_next_field(ui.ctx(), self.factor.is_some());
                }
            }
        }
    }

    fn show_secret_field(&mut self, ui: &mut Ui) {
        let (other_factor, label) = if self.factor == Some(Factor::Pin) {
            (Factor::Password, text!("window-prompt-use-password"))
        } else {
            (Factor::Pin, text!("window-prompt-use-pin"))
        };
        let can_switch = self.question.needs == Some(Factor::Pin);

        let mut must_switch = false;
        self.secret
            .show_with_links(ui, |ui| must_switch = can_switch && link(ui, &label));
        if must_switch {
            self.factor = Some(other_factor);
            self.secret = field_for(self.factor);
            focus_next_field(ui.ctx(), true);
        }
    }
}

/// Shows the accounts, of which there is at least one. Returns whether one was clicked.
fn show_choices(ui: &mut Ui, choices: &[Choice], selected: &mut usize) -> bool {
    let steps = if ui.is_enabled() {
        take_arrow_steps(ui)
    } else {
        0
    };
    *selected = selected.saturating_add_signed(steps).min(choices.len() - 1);
    if choices.len() > 1 {
        quiet(ui, &text!("window-prompt-choose"));
    }

    let mut was_clicked = false;
    let height = 3.5 * Row::HEIGHT;
    let area = ScrollArea::vertical()
        .max_height(height)
        .min_scrolled_height(height);
    area.show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        for (index, choice) in choices.iter().enumerate() {
            let is_selected = index == *selected;
            let row = account_row(&choice.user_name, &choice.detail, is_selected).show(ui);
            if row.clicked() {
                *selected = index;
                was_clicked = true;
            } else if steps != 0 && is_selected {
                row.scroll_to_me(None);
            }
        }
    });
    was_clicked
}

fn account_row<'a>(user_name: &'a str, detail: &'a str, is_selected: bool) -> Row<'a> {
    Row {
        title: user_name,
        detail,
        flag: None,
        note: None,
        is_selected,
    }
}

/// Offers to leave the request to the browser, and returns that answer if the user chose it.
fn show_browser_links(ui: &mut Ui) -> Option<Answer> {
    ui.add_space(6.0);
    let stroke = (1.0, palette(ui).line);
    ui.painter()
        .hline(ui.max_rect().x_range(), ui.cursor().top(), stroke);
    ui.add_space(14.0);
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.label(text!("window-prompt-use-browser"));

    let once = link_with_shortcut(ui, &text!("window-prompt-browser-once"), Key::B);
    let always = link_with_shortcut(ui, &text!("window-prompt-browser-always"), Key::A);
    if once || always {
        Some(Answer::UseBrowser { always })
    } else {
        None
    }
}

fn link_with_shortcut(ui: &mut Ui, label: &str, key: Key) -> bool {
    let shown = ui.horizontal(|ui| {
        let is_clicked = link(ui, label);
        let is_typed = take_shortcut(ui, Modifiers::ALT, key);
        quiet_on_the_right(ui, &text!("window-prompt-shortcut", key = key.name()));
        is_clicked || is_typed
    });
    shown.inner
}

fn quiet_on_the_right(ui: &mut Ui, text: &str) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| quiet(ui, text));
}

fn field_for(factor: Option<Factor>) -> Field {
    match factor {
        Some(Factor::Pin) => Field::secret(text!("window-pin")),
        _ => Field::secret(text!("window-password")),
    }
}

fn send(reply: &Sender<Answer>, answer: Answer) {
    if reply.send(answer).is_err() {
        tracing::debug!("the prompt was answered after its deadline");
    }
}

/// Returns zero once the deadline has passed.
pub(super) fn time_left(question: &Question) -> Duration {
    let left = question.deadline.duration_since(SystemTime::now());
    left.unwrap_or(Duration::ZERO)
}
