//! A QR code: black on white in either theme, and on whole pixels, as scanners need it.

use eframe::egui::emath::GuiRounding;
use eframe::egui::{Color32, Mesh, Rect, Role, Sense, Ui, Vec2, WidgetInfo, vec2};
use qrcode::{Color, EcLevel, QrCode};

/// The white border that the standard asks for, in modules.
const QUIET_ZONE: usize = 4;

/// Nothing for a text that is too long for one.
pub(super) struct Qr(Option<QrCode>);

impl Qr {
    pub(super) fn of(text: &str) -> Self {
        Self(QrCode::with_error_correction_level(text, EcLevel::L).ok())
    }

    pub(super) fn show(&self, ui: &mut Ui, at_most: f32) {
        let Some(code) = &self.0 else { return };
        let (width, scale) = (code.width(), ui.pixels_per_point());
        let across = (width + 2 * QUIET_ZONE) as f32;
        let module = (at_most * scale / across).floor().max(2.0) / scale;
        let (rect, response) = ui.allocate_exact_size(Vec2::splat(module * across), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "QR code"));
        ui.painter().rect_filled(rect, 8, Color32::WHITE);
        let (origin, mut mesh) = (rect.min.round_to_pixels(scale), Mesh::default());
        for (x, y) in (0..width * width)
            .map(|at| (at % width, at / width))
            .filter(|at| code[*at] == Color::Dark)
        {
            let corner = origin + module * vec2((x + QUIET_ZONE) as f32, (y + QUIET_ZONE) as f32);
            mesh.add_colored_rect(
                Rect::from_min_size(corner, Vec2::splat(module)),
                Color32::BLACK,
            );
        }
        ui.painter().add(mesh);
    }
}
