//! Things to press. Each function returns whether its control was pressed in this frame.

use super::containers::card;
use super::direction::layout;
use super::keyboard::mark_focus;
use super::labels::{quiet, strong};
use super::theme::{CONTROL_HEIGHT, RADIUS, TEXT, Tone, bold, palette, regular};
use crate::text::text;
use eframe::egui::{
    Align, Align2, Color32, CursorIcon, FontId, Layout, Rect, RichText, Role, Sense, Stroke,
    StrokeKind, Ui, UiBuilder, WidgetInfo, vec2,
};

/// Shows the filled button for a screen's main action.
pub(crate) fn primary(ui: &mut Ui, tone: Tone, text: &str) -> bool {
    let body = ButtonBody {
        fill: tone.colors(ui).strong,
        border: Stroke::NONE,
    };
    pressable(ui, text, bold(TEXT), palette(ui).page, Some(body))
}

pub(crate) fn button(ui: &mut Ui, text: &str) -> bool {
    let palette = palette(ui);
    let body = ButtonBody {
        fill: palette.page,
        border: Stroke::new(1.0, palette.outline),
    };
    pressable(ui, text, regular(), palette.text, Some(body))
}

pub(crate) fn link(ui: &mut Ui, text: &str) -> bool {
    pressable(ui, text, regular(), palette(ui).accent.strong, None)
}

/// The box around a button's text. A link has none.
struct ButtonBody {
    fill: Color32,
    border: Stroke,
}

fn pressable(
    ui: &mut Ui,
    text: &str,
    font: FontId,
    color: Color32,
    body: Option<ButtonBody>,
) -> bool {
    let galley = ui.painter().layout_job(layout(text, font, color));
    let size = match body {
        Some(_) => vec2(galley.size().x + 36.0, CONTROL_HEIGHT),
        None => vec2(galley.size().x, 26.0),
    };
    let (rect, response) = ui.allocate_exact_size(size, Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), text));

    let painter = ui.painter();
    let text_rect = Align2::CENTER_CENTER.align_size_within_rect(galley.size(), rect);
    if let Some(ButtonBody { mut fill, border }) = body {
        if response.hovered() {
            fill = fill.lerp_to_gamma(color, 0.1);
        }
        painter.rect(rect, RADIUS, fill, border, StrokeKind::Inside);
    } else if response.hovered() {
        painter.hline(text_rect.x_range(), text_rect.bottom(), (1.0, color));
    }
    painter.galley(text_rect.min, galley, color);

    mark_focus(ui, &response, rect.expand(2.0));
    response.on_hover_cursor(CursorIcon::PointingHand).clicked()
}

pub(crate) fn checkbox(ui: &mut Ui, is_ticked: &mut bool, text: &str) -> bool {
    let label = layout(text, regular(), palette(ui).text);
    let response = ui.checkbox(is_ticked, label).accessible_name(text);
    mark_focus(ui, &response, response.rect.expand(3.0));
    response.changed()
}

/// Shows one of several values, of which one is selected.
pub(crate) fn radio(ui: &mut Ui, is_selected: bool, text: &str) -> bool {
    let label = layout(text, regular(), palette(ui).text);
    let response = ui.radio(is_selected, label).accessible_name(text);
    mark_focus(ui, &response, response.rect.expand(3.0));
    response.clicked()
}

/// Shows one of several ways to go on, as a card that can be pressed.
pub(crate) fn option(ui: &mut Ui, title: &str, detail: &str) -> bool {
    let accent = palette(ui).accent.strong;
    let shown = ui.scope(|ui| {
        card(ui, |ui| {
            ui.label(RichText::new(title).font(bold(18.0)).color(accent));
            ui.add_space(-8.0);
            quiet(ui, detail);
        });
    });

    let rect = shown.response.rect;
    let response = ui.interact(rect, ui.make_persistent_id(title), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), title));
    if response.hovered() {
        ui.painter()
            .rect_stroke(rect, 12, (1.0, accent), StrokeKind::Inside);
    }

    mark_focus(ui, &response, rect);
    response.on_hover_cursor(CursorIcon::PointingHand).clicked()
}

/// A count or a word at the right end of a tab.
pub(crate) struct TabNote {
    pub(crate) text: String,
    /// A note with a tone asks for attention, and is bold.
    pub(crate) tone: Option<Tone>,
}

pub(crate) fn tab(
    ui: &mut Ui,
    width: f32,
    title: &str,
    note: Option<TabNote>,
    is_selected: bool,
) -> bool {
    let (rect, response) = ui.allocate_exact_size(vec2(width, CONTROL_HEIGHT), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_selected, title));

    let palette = palette(ui);
    let painter = ui.painter();
    if is_selected {
        painter.rect_filled(rect, RADIUS, palette.accent.pale);
    } else if response.hovered() {
        painter.rect_filled(rect, RADIUS, palette.line);
    }

    let inner = rect.shrink(12.0);
    let (font, color) = if is_selected {
        (bold(TEXT), palette.accent.strong)
    } else {
        (regular(), palette.text)
    };
    painter.text(inner.left_center(), Align2::LEFT_CENTER, title, font, color);

    if let Some(TabNote { text, tone }) = note {
        let (font, color) = match tone {
            Some(tone) => (bold(TEXT), tone.colors(ui).strong),
            None => (regular(), palette.quiet),
        };
        painter.text(
            inner.right_center(),
            Align2::RIGHT_CENTER,
            text,
            font,
            color,
        );
    }

    mark_focus(ui, &response, rect.shrink(2.0));
    response.clicked()
}

/// Shows a title and a detail, with buttons on their right. Each button is a label and a value,
/// and the value of the one that was pressed is returned.
pub(crate) fn button_row<V>(
    ui: &mut Ui,
    title: &str,
    detail: &str,
    buttons: Vec<(String, V)>,
) -> Option<V> {
    let mut buttons_width = 0.0;
    for (label, _) in &buttons {
        let galley = ui
            .painter()
            .layout_no_wrap(label.clone(), regular(), Color32::default());
        buttons_width += galley.size().x + 46.0;
    }
    let split = ui.max_rect().right() - buttons_width + 10.0;
    let (left, right) = ui.available_rect_before_wrap().split_left_right_at_x(split);

    let text_area = UiBuilder::new().max_rect(left.with_max_x(left.right() - 20.0));
    let shown = ui.scope_builder(text_area, |ui| {
        strong(ui, title);
        ui.add_space(-10.0);
        quiet(ui, detail);
    });

    let size = vec2(right.width(), shown.response.rect.height());
    let button_area = UiBuilder::new()
        .max_rect(Rect::from_min_size(right.min, size))
        .layout(Layout::left_to_right(Align::Center));
    let mut ui = ui.new_child(button_area);
    let mut pressed = None;
    for (label, value) in buttons {
        let id = ui.next_auto_id();
        if button(&mut ui, &label) {
            pressed = Some(value);
        }
        // Without the title, a screen reader could not tell one “Remove” from another.
        let name = text!("window-row-button-name", action = label, title = title);
        ui.ctx()
            .accesskit_node_builder(id, |node| node.set_label(name));
    }
    pressed
}
