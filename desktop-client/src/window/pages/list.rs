//! A list of passkeys, beside the details of the selected one. Only the rows in sight are drawn, so
//! the list may be very long.

use super::details;
use crate::remarks;
use crate::text::text;
use crate::window::shell::state::State;
use crate::window::shell::vault::Passkeys;
use crate::window::widgets::keyboard::{mark_focus, take_arrow_steps};
use crate::window::widgets::row::{Flag, Row};
use crate::window::widgets::theme::{Tone, palette};
use eframe::egui::{
    CentralPanel, EventFilter, Frame, Id, Key, Margin, Panel, Rect, Response, Role, ScrollArea,
    Sense, Ui, WidgetInfo, vec2,
};
use passloom_core::{PasskeyInfo, PasskeyState, printable};
use std::sync::Arc;

/// How far Page Up and Page Down move.
const ROWS_PER_PAGE: isize = 8;

#[derive(Default)]
pub(super) struct PasskeyList {
    passkeys: Passkeys,
    /// The index from which the arrow keys go on.
    cursor: usize,
    /// The row at the cursor is selected. This is cleared when the selected passkey leaves the
    /// list, so that a second click on “Delete” does not hit the next one.
    has_selection: bool,
    must_scroll_to_cursor: bool,
}

impl PasskeyList {
    /// Shows another list altogether, from its top.
    pub(super) fn replace(&mut self, passkeys: Passkeys) {
        self.passkeys = passkeys;
        self.select(0);
        self.must_scroll_to_cursor = true;
    }

    /// Shows a newer state of the same list, and keeps the selected passkey if it is still there.
    pub(super) fn update(&mut self, passkeys: Passkeys) {
        let selected_id = self.selected().map(|passkey| &passkey.credential_id);
        let new_index = passkeys
            .iter()
            .position(|passkey| Some(&passkey.credential_id) == selected_id);

        if self.passkeys.is_empty() {
            self.select(0);
        } else if let Some(index) = new_index {
            self.select(index);
        } else {
            self.has_selection = false;
        }
        self.passkeys = passkeys;
        self.must_scroll_to_cursor = false;
    }

    pub(super) fn is_empty(&self) -> bool {
        self.passkeys.is_empty()
    }

    fn select(&mut self, index: usize) {
        self.cursor = index;
        self.has_selection = true;
    }

    fn selected(&self) -> Option<&Arc<PasskeyInfo>> {
        if self.has_selection {
            self.passkeys.get(self.cursor)
        } else {
            None
        }
    }

    /// Moves the selection by the keys that were pressed. Call it before showing the search field,
    /// whose arrow keys it takes.
    pub(super) fn handle_keys(&mut self, ui: &Ui) {
        let focused = ui.memory(|memory| memory.focused());
        let has_focus = focused == Some(focus_id());
        let is_on_a_button = focused.is_some() && !has_focus && !ui.ctx().text_edit_focused();
        if is_on_a_button {
            return;
        }

        let presses = |key| ui.input(|input| input.num_presses(key)) as isize;
        let mut steps = take_arrow_steps(ui);
        steps += (presses(Key::PageDown) - presses(Key::PageUp)) * ROWS_PER_PAGE;
        // In the search field, Home and End move the text's cursor.
        if has_focus {
            steps += (presses(Key::End) - presses(Key::Home)) * self.passkeys.len() as isize;
        }
        if steps == 0 {
            return;
        }

        // After the selected passkey has left the list, the next one is already at the cursor.
        if !self.has_selection && steps == 1 {
            steps = 0;
        }
        let last = self.passkeys.len().saturating_sub(1);
        self.select(self.cursor.saturating_add_signed(steps).min(last));
        self.must_scroll_to_cursor = true;
    }

    pub(super) fn show(&mut self, ui: &mut Ui, state: &mut State) {
        let area = ui.available_rect_before_wrap();
        ui.painter()
            .hline(area.x_range(), area.top(), (1.0, palette(ui).line));

        let frame = Frame::new().inner_margin(Margin {
            left: 18,
            right: 6,
            top: 10,
            bottom: 4,
        });
        let panel = Panel::left("list")
            .exact_size(area.width() * 0.52)
            .resizable(false)
            .frame(frame);
        panel.show(ui, |ui| self.show_rows(ui));

        if let Some(passkey) = self.selected() {
            CentralPanel::no_frame().show(ui, |ui| {
                ui.push_id(&passkey.credential_id, |ui| {
                    details::show(ui, state, passkey)
                });
            });
        }
    }

    fn show_rows(&mut self, ui: &mut Ui) {
        // The list takes the focus as a whole, and keeps it when an arrow key is pressed.
        let list = ui.interact(ui.max_rect(), focus_id(), Sense::focusable_noninteractive());
        list.widget_info(|| WidgetInfo::labeled(Role::ListBox, true, self.spoken_name()));
        let arrows = EventFilter {
            vertical_arrows: true,
            ..Default::default()
        };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(list.id, arrows));

        ui.spacing_mut().item_spacing.y = 0.0;
        let area = ScrollArea::vertical().auto_shrink(false).animated(false);
        area.show_rows(ui, Row::HEIGHT, self.passkeys.len(), |ui, visible| {
            ui.set_max_width(ui.available_width() - 10.0);
            if self.must_scroll_to_cursor {
                self.must_scroll_to_cursor = false;
                self.scroll_to_cursor(ui, visible.start);
            }
            for index in visible {
                let is_selected = self.has_selection && index == self.cursor;
                if show_row(ui, &self.passkeys[index], is_selected).clicked() {
                    self.select(index);
                }
            }
        });
        mark_focus(ui, &list, list.rect.shrink(2.0));
    }

    /// The cursor's row may be out of sight and not drawn, so its place is worked out.
    fn scroll_to_cursor(&self, ui: &Ui, first_visible: usize) {
        let rows_below = self.cursor as f32 - first_visible as f32;
        let corner = ui.cursor().min + vec2(0.0, rows_below * Row::HEIGHT);
        ui.scroll_to_rect(Rect::from_min_size(corner, vec2(1.0, Row::HEIGHT)), None);
    }

    /// A screen reader hears the selected row as the list's name.
    fn spoken_name(&self) -> String {
        match self.selected() {
            Some(passkey) => text!(
                "window-list-name-with-selection",
                account = printable(&passkey.user_name),
                site = printable(&passkey.rp_id)
            ),
            None => text!("window-list-name"),
        }
    }
}

fn show_row(ui: &mut Ui, passkey: &PasskeyInfo, is_selected: bool) -> Response {
    let (title, detail) = if passkey.label.is_empty() {
        (&passkey.rp_id, passkey.user_name.clone())
    } else {
        (
            &passkey.label,
            format!("{} · {}", passkey.rp_id, passkey.user_name),
        )
    };
    let last_share = passkey
        .shares
        .last()
        .map(|share| printable(&remarks::shared(share)));

    let row = Row {
        title: &printable(title),
        detail: &printable(&detail),
        flag: flag(passkey),
        note: last_share.as_deref(),
        is_selected,
    };
    row.show(ui)
}

/// Returns the most important thing that is unusual about a passkey.
fn flag(passkey: &PasskeyInfo) -> Option<Flag> {
    let (tone, text) = if passkey.exposed {
        (Tone::Danger, text!("window-flag-exposed"))
    } else if passkey.state == PasskeyState::Replaced {
        (Tone::Accent, text!("window-flag-replaced"))
    } else if passkey.hidden {
        (Tone::Warning, text!("window-flag-hidden"))
    } else if !passkey.backup_eligible {
        (Tone::Accent, text!("window-flag-device-bound"))
    } else if details::awaits_backup(passkey) {
        (Tone::Warning, text!("window-flag-not-backed-up"))
    } else {
        return None;
    };
    Some(Flag { tone, text })
}

fn focus_id() -> Id {
    Id::unique("list of passkeys")
}
