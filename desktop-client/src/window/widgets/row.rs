//! A row of a list: two or three lines of text, beside a tile with an initial.

use super::direction::layout;
use super::theme::{RADIUS, TEXT, Tone, bold, palette, regular};
use eframe::egui::text::TextWrapping;
use eframe::egui::{
    Align2, Color32, FontId, Pos2, Rect, Response, Role, Sense, Ui, Vec2, WidgetInfo, vec2,
};

pub(crate) struct Row<'a> {
    pub(crate) title: &'a str,
    pub(crate) detail: &'a str,
    /// The flag stands before the detail, on the same line.
    pub(crate) flag: Option<Flag>,
    /// The note is a third line.
    pub(crate) note: Option<&'a str>,
    pub(crate) is_selected: bool,
}

/// A word or two that draws attention to a row.
pub(crate) struct Flag {
    pub(crate) tone: Tone,
    pub(crate) text: String,
}

impl Row<'_> {
    pub(crate) const HEIGHT: f32 = 66.0;

    pub(crate) fn show(&self, ui: &mut Ui) -> Response {
        // The row takes no focus. The arrow keys move through a list, and Tab skips over it.
        let size = vec2(ui.available_width(), Self::HEIGHT);
        let (rect, response) = ui.allocate_exact_size(size, Sense::CLICK);
        response.widget_info(|| {
            WidgetInfo::selected(
                Role::ListBoxOption,
                true,
                self.is_selected,
                self.spoken_name(),
            )
        });

        if self.is_selected {
            ui.painter()
                .rect_filled(rect, RADIUS, palette(ui).accent.pale);
        } else if response.hovered() {
            ui.painter().rect_filled(rect, RADIUS, palette(ui).shade);
        }

        let tile = Rect::from_center_size(rect.left_center() + vec2(31.0, 0.0), Vec2::splat(40.0));
        self.paint_tile(ui, tile);
        self.paint_lines(
            ui,
            tile.right_center() + vec2(12.0, 0.0),
            rect.right() - 10.0,
        );
        response
    }

    fn spoken_name(&self) -> String {
        let mut parts = vec![self.title, self.detail];
        if let Some(flag) = &self.flag {
            parts.push(&flag.text);
        }
        parts.extend(self.note);
        parts.join(", ")
    }

    fn paint_tile(&self, ui: &Ui, tile: Rect) {
        let palette = palette(ui);
        let (fill, color) = if self.is_selected {
            (palette.accent.strong, palette.page)
        } else {
            (palette.accent.pale, palette.accent.strong)
        };
        let name = self.title.trim_start_matches("www.");
        let initial = name.chars().find(|letter| letter.is_alphanumeric());
        let initial = initial.unwrap_or('?').to_uppercase();

        let painter = ui.painter();
        painter.rect_filled(tile, 10, fill);
        painter.text(
            tile.center(),
            Align2::CENTER_CENTER,
            initial,
            bold(18.0),
            color,
        );
    }

    /// Paints the lines around the height of `start`, and cuts them short at `right`.
    fn paint_lines(&self, ui: &Ui, start: Pos2, right: f32) {
        let palette = palette(ui);
        let (title_offset, detail_offset) = match self.note {
            Some(_) => (-19.0, 0.0),
            None => (-11.0, 11.0),
        };

        let title_start = start + vec2(0.0, title_offset);
        paint_line(ui, self.title, bold(TEXT), palette.text, title_start, right);

        if let Some(note) = self.note {
            let note_start = start - vec2(0.0, title_offset);
            paint_line(
                ui,
                note,
                regular(),
                palette.accent.strong,
                note_start,
                right,
            );
        }

        let mut detail_start = start + vec2(0.0, detail_offset);
        if let Some(Flag { tone, text }) = &self.flag {
            let color = tone.colors(ui).strong;
            let flag_width = paint_line(ui, text, bold(TEXT), color, detail_start, right);
            detail_start.x += flag_width + 8.0;
        }
        paint_line(
            ui,
            self.detail,
            regular(),
            palette.quiet,
            detail_start,
            right,
        );
    }
}

/// Returns the width of what was painted.
fn paint_line(ui: &Ui, text: &str, font: FontId, color: Color32, start: Pos2, right: f32) -> f32 {
    let mut job = layout(text, font, color);
    job.wrap = TextWrapping::truncate_at_width(right - start.x);

    let galley = ui.painter().layout_job(job);
    let size = galley.size();
    ui.painter()
        .galley(start - vec2(0.0, size.y / 2.0), galley, color);
    size.x
}
