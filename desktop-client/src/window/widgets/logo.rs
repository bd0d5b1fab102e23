//! Passloom's logo, a key on a tile. It is computed, so that the program ships no image.

use super::theme::{LIGHT, bold};
use crate::text::text;
use eframe::egui::{
    Color32, ColorImage, Context, IconData, Id, Pos2, Rect, RichText, Sense, TextureHandle,
    TextureOptions, Ui, Vec2, pos2,
};

/// The width and height of the icon, in pixels.
const SIDE: u32 = 96;

/// Shows the logo beside the program's name.
pub(crate) fn brand(ui: &mut Ui) {
    ui.horizontal(|ui| {
        let (tile, _) = ui.allocate_exact_size(Vec2::splat(32.0), Sense::hover());
        let whole_texture = Rect::from_min_size(Pos2::ZERO, Vec2::splat(1.0));
        ui.painter()
            .image(texture(ui.ctx()).id(), tile, whole_texture, Color32::WHITE);
        ui.label(RichText::new(text!("window-title")).font(bold(19.0)));
    });
}

pub(crate) fn icon() -> IconData {
    IconData {
        rgba: (0..SIDE * SIDE).flat_map(pixel).collect(),
        width: SIDE,
        height: SIDE,
    }
}

/// Colours one pixel by its distance from the shapes, which lie in a square of side 1.
fn pixel(index: u32) -> [u8; 4] {
    let point = pos2((index % SIDE) as f32 + 0.5, (index / SIDE) as f32 + 0.5) / SIDE as f32;

    let to_ring = (point.distance(pos2(0.34, 0.5)) - 0.135).abs();
    let to_shaft = Rect::from_x_y_ranges(0.48..=0.79, 0.5..=0.5).distance_to_pos(point);
    let to_inner_tooth = Rect::from_x_y_ranges(0.66..=0.66, 0.5..=0.61).distance_to_pos(point);
    let to_outer_tooth = Rect::from_x_y_ranges(0.79..=0.79, 0.5..=0.64).distance_to_pos(point);
    let to_key = to_ring
        .min(to_shaft)
        .min(to_inner_tooth)
        .min(to_outer_tooth);
    let color = LIGHT
        .accent
        .strong
        .lerp_to_gamma(Color32::WHITE, coverage(0.042, to_key));

    let to_tile = Rect::from_min_max(pos2(0.24, 0.24), pos2(0.76, 0.76)).distance_to_pos(point);
    let alpha = (255.0 * coverage(0.24, to_tile)) as u8;
    [color.r(), color.g(), color.b(), alpha]
}

/// Says how much of a pixel lies within `radius` of a shape, which smooths the shape's edge.
fn coverage(radius: f32, distance: f32) -> f32 {
    ((radius - distance) * SIDE as f32 + 0.5).clamp(0.0, 1.0)
}

fn texture(context: &Context) -> TextureHandle {
    let id = Id::unique("logo");
    if let Some(texture) = context.data(|data| data.get_temp(id)) {
        return texture;
    }

    let image = ColorImage::from_rgba_unmultiplied([SIDE as usize; 2], &icon().rgba);
    let texture = context.load_texture("logo", image, TextureOptions::LINEAR);
    context.data_mut(|data| data.insert_temp(id, texture.clone()));
    texture
}
