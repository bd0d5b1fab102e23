//! A line to type in, under its label.

use super::theme::{RADIUS, TEXT, bold, palette};
use super::widgets::link;
use eframe::egui::{
    Align, Context, Frame, Id, Layout, Margin, Response, RichText, TextEdit, Ui, UiBuilder,
};
use std::sync::atomic::{AtomicU64, Ordering};
use zeroize::Zeroizing;

pub(super) struct Field {
    id: Id,
    pub(super) label: &'static str,
    hint: &'static str,
    pub(super) text: Zeroizing<String>,
    /// For a secret, whether it is masked just now.
    masked: Option<bool>,
}

/// Gives the keyboard to the next field that is shown.
pub(super) fn focus_next_field(context: &Context, wanted: bool) {
    context.data_mut(|data| data.insert_temp(Id::unique("focus the next field"), wanted));
}

impl Field {
    pub(super) fn new(label: &'static str, hint: &'static str) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let id = Id::unique(("field", COUNT.fetch_add(1, Ordering::Relaxed)));
        // With room to spare, so that growing leaves no copy behind.
        Self {
            id,
            label,
            hint,
            text: String::with_capacity(1024).into(),
            masked: None,
        }
    }

    pub(super) fn secret(label: &'static str) -> Self {
        Self {
            masked: Some(true),
            ..Self::new(label, "")
        }
    }

    pub(super) fn focus(&self, ui: &Ui) {
        ui.memory_mut(|memory| memory.request_focus(self.id));
    }

    /// Empties it.
    pub(super) fn take(&mut self) -> Zeroizing<String> {
        std::mem::replace(&mut self.text, String::with_capacity(1024).into())
    }

    pub(super) fn show(&mut self, ui: &mut Ui) -> Response {
        self.show_beside(ui, |_| {})
    }

    /// `beside` adds to the label's line, from the right.
    pub(super) fn show_beside(&mut self, ui: &mut Ui, beside: impl FnOnce(&mut Ui)) -> Response {
        ui.add_space(4.0);
        let heading = ui.horizontal(|ui| ui.label(RichText::new(self.label).font(bold(TEXT))));
        ui.add_space(-6.0);
        let response = self.show_alone(ui);
        // Added after the field, so that Tab reaches the field first.
        let line = heading.response.rect.with_max_x(response.rect.right());
        let layout = Layout::right_to_left(Align::Center);
        let mut ui = ui.new_child(UiBuilder::new().max_rect(line).layout(layout));
        ui.spacing_mut().item_spacing.x = 18.0;
        if let Some(masked) = self.masked.as_mut()
            && link(&mut ui, if *masked { "Show" } else { "Hide" })
        {
            *masked = !*masked;
            response.request_focus();
        }
        beside(&mut ui);
        response
    }

    /// Only a screen reader gets the label.
    pub(super) fn show_alone(&mut self, ui: &mut Ui) -> Response {
        if ui.is_enabled()
            && ui.data_mut(|data| data.remove_temp(Id::unique("focus the next field")))
                == Some(true)
        {
            self.focus(ui);
        }
        let (palette, focused) = (palette(ui), ui.memory(|memory| memory.has_focus(self.id)));
        let (edge, color) = if focused {
            (2, palette.accent.strong)
        } else {
            (1, palette.outline)
        };
        let frame = Frame::new()
            .fill(palette.page)
            .stroke((f32::from(edge), color))
            .corner_radius(RADIUS);
        let edit = TextEdit::singleline(&mut *self.text)
            .id(self.id)
            .hint_text(self.hint)
            .return_key(None);
        let edit = edit.frame(frame.inner_margin(Margin::symmetric(13 - edge, 11 - edge)));
        let response = ui.add(
            edit.password(self.masked == Some(true))
                .desired_width(f32::INFINITY),
        );
        // Or else Ctrl+Z would bring back a password that was handed in.
        if let Some(mut state) = TextEdit::load_state(ui.ctx(), self.id) {
            state.clear_undoer();
        }
        if response.gained_focus() {
            response.scroll_to_me(None);
        }
        response.accessible_name(self.label)
    }
}
