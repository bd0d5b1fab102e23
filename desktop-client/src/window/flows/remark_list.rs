//! What an import or an export has to say about its entries, grouped by reason. Only the names in
//! sight are drawn, so there may be very many.

use crate::remarks::grouped;
use crate::text::text;
use crate::window::shell::form::Form;
use crate::window::widgets::containers::card;
use crate::window::widgets::controls::link;
use crate::window::widgets::direction::layout;
use crate::window::widgets::labels::plain;
use crate::window::widgets::theme::{TEXT, Tone, bold, palette, regular};
use eframe::egui::{Align, Label, Layout, RichText, ScrollArea, Ui, vec2};
use passloom_core::Remark;

const ROW_HEIGHT: f32 = 24.0;
/// The half row shows that there are more.
const ROWS_IN_SIGHT: f32 = 3.5;

pub(super) struct RemarkList {
    groups: Vec<Group>,
}

struct Group {
    title: String,
    reason: String,
    names: Vec<String>,
}

impl RemarkList {
    /// Call this in the job, because grouping many remarks would hold up the window.
    pub(super) fn new(skipped: &[Remark], others: &[Remark]) -> Self {
        let mut groups = Vec::new();
        for section in grouped(skipped, others) {
            groups.push(Group {
                title: section.title,
                reason: section.reason,
                names: section.names,
            });
        }
        Self { groups }
    }

    pub(super) fn add_to(self, form: &mut Form) {
        if !self.groups.is_empty() {
            form.widen();
        }
        form.custom(move |ui, _| {
            for group in &self.groups {
                card(ui, |ui| {
                    group.show_heading(ui);
                    group.show_names(ui);
                });
            }
        });
    }
}

impl Group {
    fn show_heading(&self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.horizontal(|ui| {
            ui.label(
                RichText::new(&self.title)
                    .font(bold(TEXT))
                    .color(Tone::Warning.colors(ui).strong),
            );
            if self.names.len() as f32 > ROWS_IN_SIGHT {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    self.show_copy_link(ui)
                });
            }
        });
        plain(ui, &self.reason);
        ui.add_space(4.0);
    }

    /// Copying is also the keyboard's only way to the names that are out of sight.
    fn show_copy_link(&self, ui: &mut Ui) {
        if link(ui, &text!("window-remarks-copy")) {
            let heading = text!("remark-heading", title = &self.title, reason = &self.reason);
            let list = format!("{heading}\n{}\n", self.names.join("\n"));
            ui.ctx().copy_text(list);
        }
    }

    fn show_names(&self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.y = 0.0;
        let height = ROW_HEIGHT * ROWS_IN_SIGHT;
        let area = ScrollArea::vertical()
            .id_salt((&self.title, &self.reason))
            .auto_shrink([false, true])
            .max_height(height)
            .min_scrolled_height(height);

        area.show_rows(ui, ROW_HEIGHT, self.names.len(), |ui, visible| {
            for name in &self.names[visible] {
                let label = Label::new(layout(name, regular(), palette(ui).quiet)).truncate();
                let size = vec2(ui.available_width(), ROW_HEIGHT);
                ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                    ui.add(label)
                });
            }
        });
    }
}
