//! The consent prompt: which site asks, for which account, and the PIN or the password.

use super::field::{Field, focus_next_field};
use super::theme::{TEXT, bold, palette};
use super::widgets::{
    Row, Tone, arrow_steps, brand, button, callout, card, entered, link, primary,
};
use super::widgets::{fact, quiet, whole, working};
use super::{Caller, Content};
use crate::dialogue::{Answer, Choice, Factor, Prompter, Question, Task};
use crate::error::Result;
use eframe::egui::{
    Align, CentralPanel, Context, Frame, Key, Layout, Modifiers, ScrollArea, Ui, Vec2,
    ViewportCommand, vec2,
};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::time::{Duration, SystemTime};

/// The height then follows what is shown.
pub(super) const SIZE: Vec2 = vec2(480.0, 520.0);
const TALLEST: f32 = 720.0;

type Asked = (Question, Sender<Answer>);

pub(super) struct Prompt {
    caller: Caller,
    questions: Receiver<Asked>,
    question: Question,
    /// Nothing once the question is answered, while the work goes on.
    reply: Option<Sender<Answer>>,
    /// A way out that was chosen meanwhile, which answers the next question.
    way_out: Option<Answer>,
    chosen: usize,
    /// What the field is for. The user may prefer the password to the PIN.
    factor: Option<Factor>,
    secret: Field,
    is_new: bool,
    height: f32,
}

/// Runs `work`, and hands `show` a prompt at its first question. A question is declined at its
/// deadline, and once the prompt is dropped.
pub(super) fn converse<T: Send>(
    caller: Caller,
    work: impl FnOnce(Prompter) -> T + Send,
    show: impl FnOnce(Prompt) -> Result,
) -> Result<T> {
    let (ask, questions) = channel();
    let mut prompter = move |question: &Question| {
        let (reply, answer) = channel();
        drop(ask.send((question.clone(), reply)));
        answer
            .recv_timeout(time_left(question))
            .unwrap_or(Answer::Decline)
    };
    std::thread::scope(|scope| {
        let worker = scope.spawn(move || work(&mut prompter));
        let shown = questions
            .recv()
            .map_or(Ok(()), |first| show(Prompt::new(caller, first, questions)));
        let outcome = worker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        shown.map(|()| outcome)
    })
}

fn time_left(question: &Question) -> Duration {
    question
        .deadline
        .duration_since(SystemTime::now())
        .unwrap_or_default()
}

impl Content for Prompt {
    fn tick(&mut self, context: &Context) {
        match self.questions.try_recv() {
            Ok(asked) => self.take_up(asked),
            Err(TryRecvError::Disconnected) => context.send_viewport_cmd(ViewportCommand::Close),
            Err(TryRecvError::Empty) => {}
        }
        context.request_repaint_after(Duration::from_millis(if self.reply.is_some() {
            500
        } else {
            30
        }));
    }

    fn show(&mut self, ui: &mut Ui) {
        if std::mem::take(&mut self.is_new) {
            // These keys were pressed before the question could be seen.
            ui.input_mut(|input| input.events.clear());
            ui.memory_mut(|memory| memory.stop_text_input());
            focus_next_field(ui.ctx(), self.factor.is_some());
        }
        CentralPanel::no_frame().show(ui, |ui| {
            let contents = |ui: &mut Ui| {
                Frame::new()
                    .inner_margin(28)
                    .show(ui, |ui| self.contents(ui))
            };
            let height = ScrollArea::vertical()
                .auto_shrink(false)
                .show(ui, contents)
                .inner
                .response
                .rect
                .height();
            let height = height.ceil().min(TALLEST);
            if std::mem::replace(&mut self.height, height) != height {
                ui.ctx()
                    .send_viewport_cmd(ViewportCommand::InnerSize(vec2(SIZE.x, height)));
            }
        });
    }
}

impl Prompt {
    fn new(caller: Caller, (question, reply): Asked, questions: Receiver<Asked>) -> Self {
        let (factor, reply) = (question.needs, Some(reply));
        let secret = field_for(factor);
        Self {
            caller,
            questions,
            question,
            reply,
            way_out: None,
            chosen: 0,
            factor,
            secret,
            is_new: true,
            height: 0.0,
        }
    }

    fn take_up(&mut self, (question, reply): Asked) {
        if let Some(answer) = self.way_out.take() {
            return drop(reply.send(answer));
        }
        let chosen = self.credential_id();
        if question.needs != self.question.needs {
            self.factor = question.needs;
        }
        (self.question, self.reply, self.secret, self.is_new) =
            (question, Some(reply), field_for(self.factor), true);
        let same = |choice: &Choice| Some(&choice.credential_id) == chosen.as_ref();
        self.chosen = self.choices().iter().position(same).unwrap_or(0);
    }

    fn choices(&self) -> &[Choice] {
        if let Task::SignIn { choices } = &self.question.task {
            choices
        } else {
            &[]
        }
    }

    fn credential_id(&self) -> Option<Vec<u8>> {
        self.choices()
            .get(self.chosen)
            .map(|choice| choice.credential_id.clone())
    }

    fn contents(&mut self, ui: &mut Ui) {
        let mut approved = entered(ui);
        let action = match &self.question.task {
            Task::Create { .. } => Some("Save passkey"),
            Task::UnlockToSignIn => Some("Unlock and sign in"),
            Task::SignIn { choices } => (!choices.is_empty()).then_some("Sign in"),
        };
        self.header(ui);
        self.site(ui);
        ui.add_enabled_ui(self.reply.is_some(), |ui| {
            self.account(ui);
            if let Some(problem) = &self.question.problem {
                callout(ui, Tone::Danger, problem);
            }
            if action.is_some() && self.factor.is_some() {
                self.verification(ui);
            }
        });
        ui.add_space(6.0);
        let is_complete = self.factor.is_none() || !self.secret.text.is_empty();
        let mut way_out = ui
            .input(|input| input.key_pressed(Key::Escape))
            .then_some(Answer::Decline);
        ui.horizontal(|ui| {
            if let Some(action) = action {
                approved |= ui
                    .add_enabled_ui(self.reply.is_some(), |ui| primary(ui, Tone::Accent, action))
                    .inner;
            }
            if button(ui, "Cancel") {
                way_out = Some(Answer::Decline);
            }
            if self.reply.is_none() {
                working(ui, "Working…");
            }
        });
        if let Some(answer) = self.browser(ui).or(way_out) {
            match self.reply.take() {
                Some(reply) => drop(reply.send(answer)),
                None => self.way_out = Some(answer),
            }
        } else if approved && !is_complete {
            focus_next_field(ui.ctx(), self.reply.is_some());
        } else if let Some(reply) = self.reply.take_if(|_| approved && action.is_some()) {
            let typed = self.factor.map(|factor| (factor, self.secret.take()));
            drop(reply.send(Answer::Approve {
                credential_id: self.credential_id(),
                typed,
            }));
            ui.ctx().request_repaint();
        }
    }

    fn header(&self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            brand(ui);
            let seconds = time_left(&self.question).as_secs();
            if seconds < 30 {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    quiet(ui, &format!("{seconds} s left"))
                });
            }
        });
        if let Some(vault) = &self.question.vault {
            fact(ui, "Vault", vault, bold(TEXT));
        }
        ui.add_space(8.0);
    }

    fn site(&self, ui: &mut Ui) {
        let Question {
            task,
            rp_id,
            origin,
            top_origin,
            ..
        } = &self.question;
        let is_creation = matches!(task, Task::Create { .. });
        quiet(
            ui,
            if is_creation {
                "Save a passkey for"
            } else {
                "Sign in to"
            },
        );
        ui.add_space(-10.0);
        whole(ui, rp_id, bold(if rp_id.len() <= 50 { 28.0 } else { 19.0 }));
        if is_creation && self.caller == (Caller::Browser { unasked: true }) {
            callout(
                ui,
                Tone::Accent,
                "This site is offering you a passkey, for a quicker sign-in. You can say no.",
            );
        }
        let asker = Some(("Asked by the page at", origin))
            .filter(|_| *origin != format!("https://{rp_id}"));
        let around = top_origin
            .as_ref()
            .map(|top| ("Shown inside a page at", top));
        if asker.is_some() || around.is_some() {
            card(ui, |ui| {
                for (role, origin) in asker.into_iter().chain(around) {
                    fact(ui, role, origin, bold(TEXT));
                }
            });
        }
    }

    fn account(&mut self, ui: &mut Ui) {
        match &self.question.task {
            Task::Create { user_name } => {
                Row {
                    title: user_name,
                    note: None,
                    detail: "Your account at this site",
                    flag: None,
                    selected: true,
                }
                .show(ui);
            }
            Task::UnlockToSignIn => {
                drop(ui.label("Passloom is locked. Type your password to go on."))
            }
            Task::SignIn { choices } if choices.is_empty() => {
                callout(
                    ui,
                    Tone::Accent,
                    "You have no passkey in Passloom that this site accepts.",
                );
            }
            Task::SignIn { choices } => {
                let steps = if ui.is_enabled() { arrow_steps(ui) } else { 0 };
                self.chosen = self
                    .chosen
                    .saturating_add_signed(steps)
                    .min(choices.len() - 1);
                if choices.len() > 1 {
                    quiet(ui, "Choose an account, with a click or the arrow keys.");
                }
                let tallest = 3.5 * Row::HEIGHT;
                ScrollArea::vertical()
                    .max_height(tallest)
                    .min_scrolled_height(tallest)
                    .show(ui, |ui| {
                        ui.spacing_mut().item_spacing.y = 2.0;
                        for (
                            at,
                            Choice {
                                user_name, detail, ..
                            },
                        ) in choices.iter().enumerate()
                        {
                            let row = Row {
                                title: user_name,
                                note: None,
                                detail,
                                flag: None,
                                selected: at == self.chosen,
                            }
                            .show(ui);
                            if row.clicked() {
                                self.chosen = at;
                                focus_next_field(ui.ctx(), self.factor.is_some());
                            } else if steps != 0 && at == self.chosen {
                                row.scroll_to_me(None);
                            }
                        }
                    });
            }
        }
    }

    fn verification(&mut self, ui: &mut Ui) {
        let other = match (self.factor, self.question.needs) {
            (Some(Factor::Pin), _) => Some((Factor::Password, "Use password")),
            (_, Some(Factor::Pin)) => Some((Factor::Pin, "Use PIN")),
            _ => None,
        };
        let mut switch = None;
        self.secret
            .show_beside(ui, |ui| switch = other.filter(|(_, words)| link(ui, words)));
        if let Some((factor, _)) = switch {
            (self.factor, self.secret) = (Some(factor), field_for(Some(factor)));
            focus_next_field(ui.ctx(), true);
        }
    }

    fn browser(&self, ui: &mut Ui) -> Option<Answer> {
        let Caller::Browser { .. } = self.caller else {
            return None;
        };
        ui.add_space(6.0);
        ui.painter().hline(
            ui.max_rect().x_range(),
            ui.cursor().top(),
            (1.0, palette(ui).line),
        );
        ui.add_space(14.0);
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.label("Use the browser or a security key instead");
        let mut answer = None;
        for (always, words, key) in [
            (false, "Just this once", Key::B),
            (true, "Always for this site", Key::A),
        ] {
            ui.horizontal(|ui| {
                if link(ui, words) | ui.input_mut(|input| input.consume_key(Modifiers::ALT, key)) {
                    answer = Some(Answer::UseBrowser { always });
                }
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    quiet(ui, &format!("Alt+{}", key.name()))
                });
            });
        }
        answer
    }
}

fn field_for(factor: Option<Factor>) -> Field {
    Field::secret(if factor == Some(Factor::Pin) {
        "PIN"
    } else {
        "Password"
    })
}
