//! Frames that hold other widgets.

use super::logo::brand;
use super::theme::palette;
use eframe::egui::{Frame, Margin, ScrollArea, Stroke, Ui, UiBuilder, vec2};

pub(crate) fn card<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let frame = Frame::new()
        .fill(palette(ui).shade)
        .stroke(Stroke::new(1.0, palette(ui).line))
        .corner_radius(12)
        .inner_margin(16);
    let shown = frame.show(ui, |ui| {
        ui.take_available_width();
        contents(ui)
    });
    shown.inner
}

/// Shows a centred column that scrolls and is at most `width` wide.
pub(crate) fn column(ui: &mut Ui, width: f32, contents: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let side_margin = ((ui.available_width() - width) / 2.0).max(28.0);
        ui.add_space(28.0);
        let area = ui
            .available_rect_before_wrap()
            .shrink2(vec2(side_margin, 0.0));
        ui.scope_builder(UiBuilder::new().max_rect(area), contents);
        ui.add_space(20.0);
    });
}

/// The panel that a screen is shown on. It is centred when it first appears. It then stays in
/// place, so that a new message does not move the fields.
#[derive(Default)]
pub(crate) struct Sheet {
    /// This is `None` until the contents have been measured.
    space_above: Option<f32>,
}

impl Sheet {
    pub(crate) fn show(&mut self, ui: &mut Ui, width: f32, contents: impl FnOnce(&mut Ui)) {
        let available_height = ui.available_height() - 56.0;
        let frame = Frame::new()
            .fill(palette(ui).page)
            .stroke((1.0, palette(ui).line))
            .corner_radius(16)
            .inner_margin(Margin::symmetric(31, 24));

        column(ui, width + 64.0, |ui| {
            ui.add_space(self.space_above.unwrap_or(0.0));
            let shown = frame.show(ui, |ui| {
                ui.take_available_width();
                brand(ui);
                ui.add_space(4.0);
                contents(ui);
            });

            if self.space_above.is_none() {
                let spare_height = available_height - shown.response.rect.height();
                self.space_above = Some((spare_height * 0.4).max(0.0).round());
                ui.ctx().request_discard("the screen was only measured");
            }
        });
    }
}
