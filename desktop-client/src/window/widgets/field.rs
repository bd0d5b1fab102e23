//! A line to type in, under its label.

use super::controls::link;
use super::theme::{RADIUS, TEXT, bold, palette};
use crate::text::text;
use eframe::egui::{
    Align, Context, Frame, Id, Layout, Margin, Response, RichText, TextEdit, Ui, UiBuilder,
};
use std::sync::atomic::{AtomicU64, Ordering};
use zeroize::Zeroizing;

pub(crate) struct Field {
    id: Id,
    pub(crate) label: String,
    hint: String,
    pub(crate) text: Zeroizing<String>,
    is_secret: bool,
    /// A secret is masked until the user presses “Show”.
    is_masked: bool,
}

impl Field {
    pub(crate) fn new(label: String) -> Self {
        static NEXT_NUMBER: AtomicU64 = AtomicU64::new(0);
        let number = NEXT_NUMBER.fetch_add(1, Ordering::Relaxed);
        Self {
            id: Id::unique(("field", number)),
            label,
            hint: String::new(),
            text: empty_buffer(),
            is_secret: false,
            is_masked: false,
        }
    }

    /// Makes a field that shows `hint` while it is empty.
    pub(crate) fn with_hint(label: String, hint: String) -> Self {
        Self {
            hint,
            ..Self::new(label)
        }
    }

    pub(crate) fn secret(label: String) -> Self {
        Self {
            is_secret: true,
            is_masked: true,
            ..Self::new(label)
        }
    }

    pub(crate) fn focus(&self, ui: &Ui) {
        ui.memory_mut(|memory| memory.request_focus(self.id));
    }

    /// Empties the field, and returns what it held.
    pub(crate) fn take(&mut self) -> Zeroizing<String> {
        std::mem::replace(&mut self.text, empty_buffer())
    }

    pub(crate) fn show(&mut self, ui: &mut Ui) {
        self.show_with_links(ui, |_| {});
    }

    /// Shows the field, and lets `add_links` add to the label's line, from the right.
    pub(crate) fn show_with_links(&mut self, ui: &mut Ui, add_links: impl FnOnce(&mut Ui)) {
        ui.add_space(4.0);
        let heading = ui.horizontal(|ui| ui.label(RichText::new(&self.label).font(bold(TEXT))));
        ui.add_space(-6.0);
        let response = self.show_without_label(ui);

        // The links are added after the field, so that Tab reaches the field first.
        let line = heading.response.rect.with_max_x(response.rect.right());
        let layout = Layout::right_to_left(Align::Center);
        let mut ui = ui.new_child(UiBuilder::new().max_rect(line).layout(layout));
        ui.spacing_mut().item_spacing.x = 18.0;

        if self.is_secret {
            let toggle = if self.is_masked {
                text!("window-field-show")
            } else {
                text!("window-field-hide")
            };
            if link(&mut ui, &toggle) {
                self.is_masked = !self.is_masked;
                response.request_focus();
            }
        }
        add_links(&mut ui);
    }

    /// Shows only the line to type in. A screen reader still gets the label.
    pub(crate) fn show_without_label(&mut self, ui: &mut Ui) -> Response {
        if ui.is_enabled() && take_focus_request(ui) {
            self.focus(ui);
        }

        let frame = self.frame(ui);
        let edit = TextEdit::singleline(&mut *self.text)
            .id(self.id)
            .hint_text(self.hint.as_str())
            .return_key(None)
            .frame(frame)
            .password(self.is_masked)
            .desired_width(f32::INFINITY);
        let response = ui.add(edit);

        // With an undo history, Ctrl+Z would bring back a password that was already submitted.
        if let Some(mut state) = TextEdit::load_state(ui.ctx(), self.id) {
            state.clear_undoer();
        }
        if response.gained_focus() {
            response.scroll_to_me(None);
        }
        response.accessible_name(self.label.as_str())
    }

    fn frame(&self, ui: &Ui) -> Frame {
        let palette = palette(ui);
        let has_focus = ui.memory(|memory| memory.has_focus(self.id));
        let (border, color) = if has_focus {
            (2, palette.accent.strong)
        } else {
            (1, palette.outline)
        };
        Frame::new()
            .fill(palette.page)
            .stroke((f32::from(border), color))
            .corner_radius(RADIUS)
            .inner_margin(Margin::symmetric(13 - border, 11 - border))
    }
}

/// The buffer has room to spare, because growing would leave a copy of a secret in freed memory.
fn empty_buffer() -> Zeroizing<String> {
    String::with_capacity(1024).into()
}

/// Sets whether the next field that is shown takes the keyboard's focus.
pub(crate) fn focus_next_field(context: &Context, is_wanted: bool) {
    context.data_mut(|data| data.insert_temp(focus_request_id(), is_wanted));
}

fn take_focus_request(ui: &Ui) -> bool {
    ui.data_mut(|data| data.remove_temp(focus_request_id())) == Some(true)
}

fn focus_request_id() -> Id {
    Id::unique("focus the next field")
}
