//! Colours, fonts and spacing, in a light and a dark form.

use eframe::egui::style::ScrollStyle;
use eframe::egui::{
    Color32, ColorImage, Context, FontData, FontDefinitions, FontFamily, FontId, IconData, Id,
    Rect, Stroke, Style, TextStyle, TextureHandle, TextureOptions, Theme, Ui, pos2, vec2,
};
use std::sync::Arc;

/// 12 points. No text is smaller.
pub(super) const TEXT: f32 = 16.0;
pub(super) const HEADING: f32 = 26.0;
pub(super) const RADIUS: u8 = 8;
/// Of a button or a field.
pub(super) const CONTROL_HEIGHT: f32 = 42.0;

pub(super) struct Palette {
    pub(super) page: Color32,
    /// Behind the sidebar and cards.
    pub(super) shade: Color32,
    pub(super) line: Color32,
    /// Around what can be pressed or typed in.
    pub(super) outline: Color32,
    pub(super) text: Color32,
    pub(super) quiet: Color32,
    pub(super) accent: Ink,
    pub(super) good: Ink,
    pub(super) warning: Ink,
    pub(super) danger: Ink,
}

/// A colour for text and filled buttons, and a wash of it to put behind text.
#[derive(Clone, Copy)]
pub(super) struct Ink {
    pub(super) strong: Color32,
    pub(super) wash: Color32,
}

pub(super) const LIGHT: Palette = Palette {
    page: rgb(0xffffff),
    shade: rgb(0xf5f5f9),
    line: rgb(0xe1e1ea),
    outline: rgb(0x8b8b9e),
    text: rgb(0x17172b),
    quiet: rgb(0x4d4d63),
    accent: ink(0x4338ca, 0xeae9fd),
    good: ink(0x11633a, 0xe3f5ea),
    warning: ink(0x7a4700, 0xfff2d6),
    danger: ink(0xa81c1c, 0xfdeaea),
};

pub(super) const DARK: Palette = Palette {
    page: rgb(0x16161e),
    shade: rgb(0x1f1f2a),
    line: rgb(0x333344),
    outline: rgb(0x73738a),
    text: rgb(0xf2f2f7),
    quiet: rgb(0xbcbcce),
    accent: ink(0xb0b4ff, 0x2c2b55),
    good: ink(0x7fdca4, 0x173526),
    warning: ink(0xf7cb73, 0x3b2e12),
    danger: ink(0xffa3a3, 0x431d21),
};

const fn rgb(hex: u32) -> Color32 {
    let [_, red, green, blue] = hex.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

const fn ink(strong: u32, wash: u32) -> Ink {
    Ink {
        strong: rgb(strong),
        wash: rgb(wash),
    }
}

pub(super) fn palette(ui: &Ui) -> &'static Palette {
    if ui.visuals().dark_mode {
        &DARK
    } else {
        &LIGHT
    }
}

pub(super) fn regular() -> FontId {
    FontId::proportional(TEXT)
}

pub(super) fn bold(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("bold".into()))
}

/// `font` gives the regular or the bold face. egui's own is too thin to read well, and has no bold.
pub(super) fn install(context: &Context, font: fn(bool) -> Option<Vec<u8>>, dark: bool) {
    let mut fonts = FontDefinitions::default();
    let built_in = fonts
        .families
        .get(&FontFamily::Proportional)
        .cloned()
        .unwrap_or_default();
    for (name, family) in [("regular", regular().family), ("bold", bold(TEXT).family)] {
        let mut names = built_in.clone();
        if let Some(bytes) = font(name == "bold") {
            fonts
                .font_data
                .insert(name.into(), Arc::new(FontData::from_owned(bytes)));
            names.insert(0, name.into());
        }
        fonts.families.insert(family, names);
    }
    context.set_fonts(fonts);
    context.style_mut_of(Theme::Light, |style| apply(style, &LIGHT));
    context.style_mut_of(Theme::Dark, |style| apply(style, &DARK));
    context.options_mut(|options| {
        options.fallback_theme = if dark { Theme::Dark } else { Theme::Light }
    });
}

fn apply(style: &mut Style, palette: &Palette) {
    style
        .text_styles
        .values_mut()
        .for_each(|font| font.size = TEXT);
    style.text_styles.insert(TextStyle::Heading, bold(HEADING));
    style.interaction.selectable_labels = false;

    let spacing = &mut style.spacing;
    (spacing.item_spacing, spacing.interact_size) = (vec2(10.0, 10.0), vec2(40.0, 24.0));
    (
        spacing.icon_width,
        spacing.icon_width_inner,
        spacing.icon_spacing,
    ) = (22.0, 12.0, 10.0);
    spacing.scroll = ScrollStyle {
        foreground_color: true,
        ..ScrollStyle::thin()
    };

    let visuals = &mut style.visuals;
    (
        visuals.panel_fill,
        visuals.window_fill,
        visuals.extreme_bg_color,
    ) = (palette.page, palette.page, palette.page);
    visuals.weak_text_color = Some(palette.quiet);
    visuals.selection.bg_fill = palette.accent.wash;
    visuals.selection.stroke = Stroke::new(2.0, palette.accent.strong);
    visuals.text_cursor.stroke = visuals.selection.stroke;
    let widgets = &mut visuals.widgets;
    for (widget, edge) in [
        (&mut widgets.noninteractive, Stroke::new(1.0, palette.line)),
        (&mut widgets.inactive, Stroke::new(1.0, palette.outline)),
        (
            &mut widgets.hovered,
            Stroke::new(1.0, palette.accent.strong),
        ),
        (&mut widgets.active, Stroke::new(2.0, palette.accent.strong)),
    ] {
        (widget.bg_fill, widget.bg_stroke, widget.fg_stroke) =
            (palette.page, edge, Stroke::new(2.0, palette.text));
        (widget.corner_radius, widget.expansion) = (6.into(), 0.0);
    }
}

/// The mark, a key on a tile: for the window's icon, and beside its name.
pub(super) fn icon() -> IconData {
    const SIDE: u32 = 96;
    let tile = Rect::from_min_max(pos2(0.24, 0.24), pos2(0.76, 0.76));
    let strokes = [
        (0.48..=0.79, 0.5..=0.5),
        (0.66..=0.66, 0.5..=0.61),
        (0.79..=0.79, 0.5..=0.64),
    ];
    let strokes = strokes.map(|(across, down)| Rect::from_x_y_ranges(across, down));
    let within =
        |limit: f32, distance: f32| ((limit - distance) * SIDE as f32 + 0.5).clamp(0.0, 1.0);
    let pixel = |at: u32| {
        let point = pos2((at % SIDE) as f32 + 0.5, (at / SIDE) as f32 + 0.5) / SIDE as f32;
        let bow = (point.distance(pos2(0.34, 0.5)) - 0.135).abs();
        let key = strokes
            .iter()
            .map(|stroke| stroke.distance_to_pos(point))
            .fold(bow, f32::min);
        let color = LIGHT
            .accent
            .strong
            .lerp_to_gamma(Color32::WHITE, within(0.042, key));
        [
            color.r(),
            color.g(),
            color.b(),
            (255.0 * within(0.24, tile.distance_to_pos(point))) as u8,
        ]
    };
    IconData {
        rgba: (0..SIDE * SIDE).flat_map(pixel).collect(),
        width: SIDE,
        height: SIDE,
    }
}

pub(super) fn mark(context: &Context) -> TextureHandle {
    let id = Id::unique("mark");
    context.data(|data| data.get_temp(id)).unwrap_or_else(|| {
        let IconData {
            rgba,
            width,
            height,
        } = icon();
        let image = ColorImage::from_rgba_unmultiplied([width as usize, height as usize], &rgba);
        let texture = context.load_texture("mark", image, TextureOptions::LINEAR);
        context.data_mut(|data| data.insert_temp(id, texture.clone()));
        texture
    })
}
