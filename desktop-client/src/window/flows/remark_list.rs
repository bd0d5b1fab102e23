//! What an import or an export has to say of its entries, by reason. Only the names in sight cost
//! anything.

use super::form::Form;
use crate::remarks::grouped;
use crate::window::direction::layout;
use crate::window::theme::{TEXT, bold, palette, regular};
use crate::window::widgets::{Tone, card, link, plain};
use eframe::egui::{Align, Label, Layout, RichText, ScrollArea, Ui, vec2};
use passloom_core::Remark;

const ROW: f32 = 24.0;
/// The half row shows that there are more.
const ROWS_IN_SIGHT: f32 = 3.5;

pub(super) struct RemarkList(Vec<(String, Vec<String>)>);

impl RemarkList {
    /// Call it in the job, since there may be very many.
    pub(super) fn of(skipped: &[Remark], others: &[Remark]) -> Self {
        let owned = |(heading, names): (String, Vec<&str>)| {
            (heading, names.into_iter().map(Into::into).collect())
        };
        Self(grouped(skipped, others).into_iter().map(owned).collect())
    }

    pub(super) fn add_to(self, form: &mut Form) {
        if !self.0.is_empty() {
            form.widen();
        }
        form.draw(move |ui, _| {
            self.0
                .iter()
                .for_each(|(heading, names)| card(ui, |ui| group(ui, heading, names)))
        });
    }
}

fn group(ui: &mut Ui, heading: &str, names: &[String]) {
    let (kind, reason) = heading.split_once(": ").unwrap_or((heading, ""));
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.horizontal(|ui| {
        ui.label(
            RichText::new(kind)
                .font(bold(TEXT))
                .color(Tone::Warning.ink(ui).strong),
        );
        // Also the keyboard's way to the names that are out of sight.
        if names.len() as f32 > ROWS_IN_SIGHT
            && ui
                .with_layout(Layout::right_to_left(Align::Center), |ui| {
                    link(ui, "Copy the list")
                })
                .inner
        {
            ui.ctx()
                .copy_text(format!("{heading}\n{}\n", names.join("\n")));
        }
    });
    plain(ui, reason);
    ui.add_space(4.0);
    ui.spacing_mut().item_spacing.y = 0.0;
    let height = ROW * ROWS_IN_SIGHT;
    let area = ScrollArea::vertical()
        .id_salt(heading)
        .auto_shrink([false, true]);
    area.max_height(height)
        .min_scrolled_height(height)
        .show_rows(ui, ROW, names.len(), |ui, rows| {
            for name in &names[rows] {
                ui.allocate_ui_with_layout(
                    vec2(ui.available_width(), ROW),
                    Layout::left_to_right(Align::Center),
                    |ui| {
                        ui.add(Label::new(layout(name, regular(), palette(ui).quiet)).truncate());
                    },
                );
            }
        });
}
