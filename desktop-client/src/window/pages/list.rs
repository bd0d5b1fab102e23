//! Passkeys in a list, beside the details of the chosen one. Only the rows in sight cost anything.

use super::app::App;
use super::details;
use super::vault::{Passkeys, Vault};
use crate::remarks;
use crate::window::theme::palette;
use crate::window::widgets::{Row, arrow_steps, mark_focus};
use eframe::egui::{
    CentralPanel, EventFilter, Frame, Key, Margin, Panel, Rect, Role, ScrollArea, Sense, Ui,
    WidgetInfo, vec2,
};
use passloom_core::printable;

#[derive(Default)]
pub(super) struct List {
    passkeys: Passkeys,
    /// Where the arrow keys go on from.
    cursor: usize,
    /// Unset once that passkey has left the list, so that a second click on “Delete” does not hit
    /// the next.
    is_chosen: bool,
    must_scroll: bool,
}

impl List {
    /// Keeps the chosen passkey if it is still there, unless this is another list altogether.
    pub(super) fn replace(&mut self, passkeys: Passkeys, is_another: bool) {
        let id = self
            .passkeys
            .get(self.cursor)
            .filter(|_| self.is_chosen)
            .map(|chosen| &chosen.credential_id);
        let found = passkeys
            .iter()
            .position(|passkey| Some(&passkey.credential_id) == id);
        (self.cursor, self.is_chosen) = match found {
            _ if is_another || self.passkeys.is_empty() => (0, true),
            found => (found.unwrap_or(self.cursor), found.is_some()),
        };
        (self.passkeys, self.must_scroll) = (passkeys, is_another);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.passkeys.is_empty()
    }

    /// Call it before the search field, whose arrow keys it takes.
    pub(super) fn take_keys(&mut self, ui: &Ui) {
        let focused = ui.memory(|memory| memory.focused());
        let is_focused = focused == Some(focus_id());
        if !is_focused && focused.is_some() && !ui.ctx().text_edit_focused() {
            return;
        }
        let far = if is_focused {
            self.passkeys.len() as isize
        } else {
            0
        };
        let leaps = [
            (Key::PageUp, -8),
            (Key::PageDown, 8),
            (Key::Home, -far),
            (Key::End, far),
        ];
        let leap: isize = ui.input(|input| {
            leaps
                .iter()
                .map(|(key, rows)| input.num_presses(*key) as isize * rows)
                .sum()
        });
        let steps = arrow_steps(ui) + leap;
        if steps != 0 {
            let steps = if self.is_chosen || steps != 1 {
                steps
            } else {
                0
            };
            self.cursor = self
                .cursor
                .saturating_add_signed(steps)
                .min(self.passkeys.len().saturating_sub(1));
            (self.is_chosen, self.must_scroll) = (true, true);
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, app: &mut App, vault: &Vault) {
        let area = ui.available_rect_before_wrap();
        ui.painter()
            .hline(area.x_range(), area.top(), (1.0, palette(ui).line));
        let frame = Frame::new().inner_margin(Margin {
            left: 18,
            right: 6,
            top: 10,
            bottom: 4,
        });
        Panel::left("list")
            .exact_size(area.width() * 0.52)
            .resizable(false)
            .frame(frame)
            .show(ui, |ui| self.rows(ui));
        if let Some(passkey) = self.passkeys.get(self.cursor).filter(|_| self.is_chosen) {
            CentralPanel::no_frame().show(ui, |ui| {
                ui.push_id(&passkey.credential_id, |ui| {
                    details::show(ui, app, vault, passkey)
                });
            });
        }
    }

    fn rows(&mut self, ui: &mut Ui) {
        let whole = ui.interact(ui.max_rect(), focus_id(), Sense::focusable_noninteractive());
        // A screen reader hears the chosen row as the list's name.
        let chosen = self.passkeys.get(self.cursor).filter(|_| self.is_chosen);
        let name = chosen.map_or_else(String::new, |passkey| {
            format!(": {} at {}", passkey.user_name, passkey.rp_id)
        });
        whole.widget_info(|| {
            WidgetInfo::labeled(Role::ListBox, true, printable(&format!("List{name}")))
        });
        let arrows = EventFilter {
            vertical_arrows: true,
            ..Default::default()
        };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(whole.id, arrows));

        ui.spacing_mut().item_spacing.y = 0.0;
        ScrollArea::vertical()
            .auto_shrink(false)
            .animated(false)
            .show_rows(ui, Row::HEIGHT, self.passkeys.len(), |ui, rows| {
                ui.set_max_width(ui.available_width() - 10.0);
                if std::mem::take(&mut self.must_scroll) {
                    let offset = vec2(0.0, (self.cursor as f32 - rows.start as f32) * Row::HEIGHT);
                    ui.scroll_to_rect(
                        Rect::from_min_size(ui.cursor().min + offset, vec2(1.0, Row::HEIGHT)),
                        None,
                    );
                }
                for at in rows {
                    let passkey = &self.passkeys[at];
                    let (title, detail) = match passkey.label.as_str() {
                        "" => (&passkey.rp_id, passkey.user_name.clone()),
                        _ => (
                            &passkey.label,
                            format!("{} · {}", passkey.rp_id, passkey.user_name),
                        ),
                    };
                    let (flag, selected) =
                        (details::flag(passkey), self.is_chosen && at == self.cursor);
                    let shared = passkey
                        .shares
                        .last()
                        .map(|share| printable(&remarks::shared(share)));
                    let (title, detail) = (&printable(title), &printable(&detail));
                    if (Row {
                        title,
                        note: shared.as_deref(),
                        detail,
                        flag,
                        selected,
                    })
                    .show(ui)
                    .clicked()
                    {
                        (self.cursor, self.is_chosen) = (at, true);
                    }
                }
            });
        mark_focus(ui, &whole, whole.rect.shrink(2.0));
    }
}

fn focus_id() -> eframe::egui::Id {
    eframe::egui::Id::unique("list of passkeys")
}
