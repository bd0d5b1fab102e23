//! A QR code. It is black on white in either theme, and lies on whole pixels, as scanners need.

use crate::text::text;
use eframe::egui::emath::GuiRounding;
use eframe::egui::{Color32, Mesh, Rect, Role, Sense, Ui, Vec2, WidgetInfo, vec2};
use qrcode::{Color, EcLevel, QrCode};

/// The width of the white border that the standard asks for, in modules.
const QUIET_ZONE: usize = 4;

pub(crate) struct Qr {
    /// This is `None` if the text is too long. The screen shows the text as well.
    code: Option<QrCode>,
}

impl Qr {
    pub(crate) fn of(text: &str) -> Self {
        match QrCode::with_error_correction_level(text, EcLevel::L) {
            Ok(code) => Self { code: Some(code) },
            Err(_) => {
                tracing::warn!("a link does not fit in a QR code");
                Self { code: None }
            }
        }
    }

    pub(crate) fn show(&self, ui: &mut Ui, max_side: f32) {
        let Some(code) = &self.code else { return };

        let scale = ui.pixels_per_point();
        let modules_across = (code.width() + 2 * QUIET_ZONE) as f32;
        let module_side = (max_side * scale / modules_across).floor().max(2.0) / scale;
        let size = Vec2::splat(module_side * modules_across);
        let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, text!("window-qr-code")));

        let origin = rect.min.round_to_pixels(scale);
        let mut mesh = Mesh::default();
        for y in 0..code.width() {
            for x in 0..code.width() {
                if code[(x, y)] == Color::Dark {
                    let offset = vec2((x + QUIET_ZONE) as f32, (y + QUIET_ZONE) as f32);
                    let corner = origin + module_side * offset;
                    let module = Rect::from_min_size(corner, Vec2::splat(module_side));
                    mesh.add_colored_rect(module, Color32::BLACK);
                }
            }
        }

        ui.painter().rect_filled(rect, 8, Color32::WHITE);
        ui.painter().add(mesh);
    }
}
