//! Colours, fonts and spacing, in a light and a dark form.

use eframe::egui::style::ScrollStyle;
use eframe::egui::{
    Color32, Context, FontData, FontDefinitions, FontFamily, FontId, Stroke, Style, TextStyle,
    Theme, Ui, vec2,
};
use std::sync::Arc;

/// The size of ordinary text, which is 12 points. No text is smaller.
pub(crate) const TEXT: f32 = 16.0;
pub(crate) const HEADING: f32 = 26.0;
pub(crate) const RADIUS: u8 = 8;
/// The height of a button or a field.
pub(crate) const CONTROL_HEIGHT: f32 = 42.0;

pub(crate) struct Palette {
    pub(crate) page: Color32,
    /// The background of the sidebar and of cards.
    pub(crate) shade: Color32,
    pub(crate) line: Color32,
    /// The border of anything that can be pressed or typed in.
    pub(crate) outline: Color32,
    pub(crate) text: Color32,
    pub(crate) quiet: Color32,
    pub(crate) accent: ToneColors,
    pub(crate) good: ToneColors,
    pub(crate) warning: ToneColors,
    pub(crate) danger: ToneColors,
}

/// A strong colour for text and filled buttons, and a pale one to put behind text.
#[derive(Clone, Copy)]
pub(crate) struct ToneColors {
    pub(crate) strong: Color32,
    pub(crate) pale: Color32,
}

/// What a colour tells the user.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tone {
    Accent,
    Good,
    Warning,
    Danger,
}

impl Tone {
    pub(crate) fn colors(self, ui: &Ui) -> ToneColors {
        let palette = palette(ui);
        match self {
            Self::Accent => palette.accent,
            Self::Good => palette.good,
            Self::Warning => palette.warning,
            Self::Danger => palette.danger,
        }
    }
}

pub(crate) const LIGHT: Palette = Palette {
    page: rgb(0xffffff),
    shade: rgb(0xf5f5f9),
    line: rgb(0xe1e1ea),
    outline: rgb(0x8b8b9e),
    text: rgb(0x17172b),
    quiet: rgb(0x4d4d63),
    accent: tone(0x4338ca, 0xeae9fd),
    good: tone(0x11633a, 0xe3f5ea),
    warning: tone(0x7a4700, 0xfff2d6),
    danger: tone(0xa81c1c, 0xfdeaea),
};

pub(crate) const DARK: Palette = Palette {
    page: rgb(0x16161e),
    shade: rgb(0x1f1f2a),
    line: rgb(0x333344),
    outline: rgb(0x73738a),
    text: rgb(0xf2f2f7),
    quiet: rgb(0xbcbcce),
    accent: tone(0xb0b4ff, 0x2c2b55),
    good: tone(0x7fdca4, 0x173526),
    warning: tone(0xf7cb73, 0x3b2e12),
    danger: tone(0xffa3a3, 0x431d21),
};

const fn rgb(hex: u32) -> Color32 {
    let [_, red, green, blue] = hex.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

const fn tone(strong: u32, pale: u32) -> ToneColors {
    ToneColors {
        strong: rgb(strong),
        pale: rgb(pale),
    }
}

pub(crate) fn palette(ui: &Ui) -> &'static Palette {
    if ui.visuals().dark_mode {
        &DARK
    } else {
        &LIGHT
    }
}

pub(crate) fn regular() -> FontId {
    FontId::proportional(TEXT)
}

pub(crate) fn bold(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("bold".into()))
}

/// Sets the fonts and both styles. `load_font(is_bold)` gives a font of the system, because egui's
/// own is too thin to read well and has no bold face.
pub(crate) fn install(
    context: &Context,
    load_font: fn(bool) -> Option<Vec<u8>>,
    prefers_dark: bool,
) {
    context.set_fonts(fonts(load_font));
    context.style_mut_of(Theme::Light, |style| apply(style, &LIGHT));
    context.style_mut_of(Theme::Dark, |style| apply(style, &DARK));

    let fallback = if prefers_dark {
        Theme::Dark
    } else {
        Theme::Light
    };
    context.options_mut(|options| options.fallback_theme = fallback);
}

fn fonts(load_font: fn(bool) -> Option<Vec<u8>>) -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let built_in = fonts
        .families
        .get(&FontFamily::Proportional)
        .cloned()
        .unwrap_or_default();

    for (name, family) in [("regular", regular().family), ("bold", bold(TEXT).family)] {
        // The built-in fonts stay in the list, for the letters that the system's font lacks.
        let mut names = built_in.clone();
        if let Some(bytes) = load_font(name == "bold") {
            let data = Arc::new(FontData::from_owned(bytes));
            fonts.font_data.insert(name.into(), data);
            names.insert(0, name.into());
        }
        fonts.families.insert(family, names);
    }
    fonts
}

fn apply(style: &mut Style, palette: &Palette) {
    for font in style.text_styles.values_mut() {
        font.size = TEXT;
    }
    style.text_styles.insert(TextStyle::Heading, bold(HEADING));
    style.interaction.selectable_labels = false;

    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(10.0, 10.0);
    spacing.interact_size = vec2(40.0, 24.0);
    spacing.icon_width = 22.0;
    spacing.icon_width_inner = 12.0;
    spacing.icon_spacing = 10.0;
    spacing.scroll = ScrollStyle {
        foreground_color: true,
        ..ScrollStyle::thin()
    };

    let visuals = &mut style.visuals;
    visuals.panel_fill = palette.page;
    visuals.window_fill = palette.page;
    visuals.extreme_bg_color = palette.page;
    visuals.weak_text_color = Some(palette.quiet);
    visuals.selection.bg_fill = palette.accent.pale;
    visuals.selection.stroke = Stroke::new(2.0, palette.accent.strong);
    visuals.text_cursor.stroke = visuals.selection.stroke;

    let widgets = &mut visuals.widgets;
    for (widget, border_width, border_color) in [
        (&mut widgets.noninteractive, 1.0, palette.line),
        (&mut widgets.inactive, 1.0, palette.outline),
        (&mut widgets.hovered, 1.0, palette.accent.strong),
        (&mut widgets.active, 2.0, palette.accent.strong),
    ] {
        widget.bg_fill = palette.page;
        widget.bg_stroke = Stroke::new(border_width, border_color);
        widget.fg_stroke = Stroke::new(2.0, palette.text);
        widget.corner_radius = 6.into();
        widget.expansion = 0.0;
    }
}
