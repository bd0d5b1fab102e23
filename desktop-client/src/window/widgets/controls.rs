//! The pieces that screens are made of. All of them take their looks from the theme.

use super::direction::layout;
use super::theme::{self, CONTROL_HEIGHT, Ink, RADIUS, TEXT, bold, palette, regular};
use eframe::egui::text::TextWrapping;
use eframe::egui::{
    Align2, Color32, CursorIcon, Event, FocusDirection, FontId, Frame, Key, Label, Margin,
    Modifiers, Pos2, Rect, Response, RichText, Role, ScrollArea, Sense, Spinner, Stroke,
    StrokeKind, Ui, UiBuilder, Vec2, WidgetInfo, accesskit, vec2,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tone {
    Accent,
    Good,
    Warning,
    Danger,
}

impl Tone {
    pub(super) fn ink(self, ui: &Ui) -> Ink {
        let palette = palette(ui);
        match self {
            Self::Accent => palette.accent,
            Self::Good => palette.good,
            Self::Warning => palette.warning,
            Self::Danger => palette.danger,
        }
    }
}

pub(super) fn brand(ui: &mut Ui) {
    ui.horizontal(|ui| {
        let (tile, _) = ui.allocate_exact_size(Vec2::splat(32.0), Sense::hover());
        let all = Rect::from_min_size(Pos2::ZERO, Vec2::splat(1.0));
        ui.painter()
            .image(theme::mark(ui.ctx()).id(), tile, all, Color32::WHITE);
        ui.label(RichText::new("Passloom").font(bold(19.0)));
    });
}

/// For any text that may hold a name.
fn words(ui: &mut Ui, text: &str, font: FontId, color: Color32) -> Response {
    let response = ui.add(Label::new(layout(text, font, color)).wrap());
    // A screen reader needs the words in the order in which they are said.
    ui.ctx()
        .accesskit_node_builder(response.id, |node| node.set_value(text));
    response
}

pub(super) fn plain(ui: &mut Ui, text: &str) -> Response {
    whole(ui, text, regular())
}

pub(super) fn strong(ui: &mut Ui, text: &str) -> Response {
    whole(ui, text, bold(TEXT))
}

pub(super) fn quiet(ui: &mut Ui, text: &str) -> Response {
    words(ui, text, regular(), palette(ui).quiet)
}

/// For a host name, whose end says whose it is: it wraps, and is never cut short.
pub(super) fn whole(ui: &mut Ui, text: &str, font: FontId) -> Response {
    words(ui, text, font, palette(ui).text)
}

/// A message on a wash of colour.
pub(super) fn callout(ui: &mut Ui, tone: Tone, text: &str) {
    let ink = tone.ink(ui);
    Frame::new()
        .fill(ink.wash)
        .corner_radius(RADIUS)
        .inner_margin(Margin::symmetric(14, 10))
        .show(ui, |ui| {
            ui.take_available_width();
            let color = if tone == Tone::Accent {
                palette(ui).text
            } else {
                ink.strong
            };
            announce(&words(ui, text, regular(), color));
        });
}

/// Has a screen reader speak it when it appears.
pub(super) fn announce(label: &Response) {
    label
        .ctx
        .accesskit_node_builder(label.id, |node| node.set_live(accesskit::Live::Polite));
}

pub(super) fn card<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let frame = Frame::new()
        .fill(palette(ui).shade)
        .stroke(Stroke::new(1.0, palette(ui).line));
    let shown = frame.corner_radius(12).inner_margin(16).show(ui, |ui| {
        ui.take_available_width();
        contents(ui)
    });
    shown.inner
}

/// A value under its name.
pub(super) fn fact(ui: &mut Ui, name: &str, value: &str, font: FontId) {
    quiet(ui, name);
    ui.add_space(-10.0);
    whole(ui, value, font);
}

/// One of several ways to go on.
pub(super) fn option(ui: &mut Ui, title: &str, detail: &str) -> bool {
    let shown = ui.scope(|ui| {
        card(ui, |ui| {
            ui.label(
                RichText::new(title)
                    .font(bold(18.0))
                    .color(palette(ui).accent.strong),
            );
            ui.add_space(-8.0);
            quiet(ui, detail);
        });
    });
    let rect = shown.response.rect;
    let response = ui.interact(rect, ui.make_persistent_id(title), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), title));
    if response.hovered() {
        ui.painter().rect_stroke(
            rect,
            12,
            (1.0, palette(ui).accent.strong),
            StrokeKind::Inside,
        );
    }
    mark_focus(ui, &response, rect);
    response.on_hover_cursor(CursorIcon::PointingHand).clicked()
}

/// A place to go to, with a count.
pub(super) fn tab(
    ui: &mut Ui,
    width: f32,
    title: &str,
    count: Option<(Option<Tone>, String)>,
    selected: bool,
) -> bool {
    let (rect, response) = ui.allocate_exact_size(vec2(width, CONTROL_HEIGHT), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, selected, title));
    let (palette, inner) = (palette(ui), rect.shrink(12.0));
    if selected || response.hovered() {
        ui.painter().rect_filled(
            rect,
            RADIUS,
            if selected {
                palette.accent.wash
            } else {
                palette.line
            },
        );
    }
    let (font, color) = if selected {
        (bold(TEXT), palette.accent.strong)
    } else {
        (regular(), palette.text)
    };
    ui.painter()
        .text(inner.left_center(), Align2::LEFT_CENTER, title, font, color);
    if let Some((tone, count)) = count {
        let (font, color) = tone.map_or((regular(), palette.quiet), |tone| {
            (bold(TEXT), tone.ink(ui).strong)
        });
        ui.painter().text(
            inner.right_center(),
            Align2::RIGHT_CENTER,
            count,
            font,
            color,
        );
    }
    mark_focus(ui, &response, rect.shrink(2.0));
    response.clicked()
}

/// A column of a width that reads well, which scrolls.
pub(super) fn column(ui: &mut Ui, width: f32, contents: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let side = ((ui.available_width() - width) / 2.0).max(28.0);
        ui.add_space(28.0);
        ui.scope_builder(
            UiBuilder::new().max_rect(ui.available_rect_before_wrap().shrink2(vec2(side, 0.0))),
            contents,
        );
        ui.add_space(20.0);
    });
}

pub(super) fn working(ui: &mut Ui, text: &str) {
    ui.horizontal(|ui| {
        ui.add(Spinner::new().size(20.0).color(palette(ui).accent.strong));
        ui.label(text);
    });
}

/// The one thing that a screen is for.
pub(super) fn primary(ui: &mut Ui, tone: Tone, text: &str) -> bool {
    pressable(
        ui,
        text,
        bold(TEXT),
        palette(ui).page,
        Some((tone.ink(ui).strong, Stroke::NONE)),
    )
}

pub(super) fn button(ui: &mut Ui, text: &str) -> bool {
    let palette = palette(ui);
    pressable(
        ui,
        text,
        regular(),
        palette.text,
        Some((palette.page, Stroke::new(1.0, palette.outline))),
    )
}

pub(super) fn link(ui: &mut Ui, text: &str) -> bool {
    pressable(ui, text, regular(), palette(ui).accent.strong, None)
}

/// Whether it was just changed.
pub(super) fn checkbox(ui: &mut Ui, is_ticked: &mut bool, text: &str) -> bool {
    let response = ui
        .checkbox(is_ticked, layout(text, regular(), palette(ui).text))
        .accessible_name(text);
    mark_focus(ui, &response, response.rect.expand(3.0));
    response.changed()
}

fn pressable(
    ui: &mut Ui,
    text: &str,
    font: FontId,
    color: Color32,
    body: Option<(Color32, Stroke)>,
) -> bool {
    let words = ui.painter().layout_job(layout(text, font, color));
    let size = if body.is_some() {
        vec2(words.size().x + 36.0, CONTROL_HEIGHT)
    } else {
        vec2(words.size().x, 26.0)
    };
    let (rect, response) = ui.allocate_exact_size(size, Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), text));
    let place = Align2::CENTER_CENTER.align_size_within_rect(words.size(), rect);
    match body {
        Some((fill, edge)) => {
            let fill = if response.hovered() {
                fill.lerp_to_gamma(color, 0.1)
            } else {
                fill
            };
            ui.painter()
                .rect(rect, RADIUS, fill, edge, StrokeKind::Inside);
        }
        None if response.hovered() => drop(ui.painter().hline(
            place.x_range(),
            place.bottom(),
            (1.0, color),
        )),
        None => {}
    }
    ui.painter().galley(place.min, words, color);
    mark_focus(ui, &response, rect.expand(2.0));
    response.on_hover_cursor(CursorIcon::PointingHand).clicked()
}

/// Shows where the keyboard is, and brings that into view.
pub(super) fn mark_focus(ui: &Ui, response: &Response, around: Rect) {
    if response.has_focus() {
        ui.painter().rect_stroke(
            around,
            RADIUS + 2,
            (2.0, palette(ui).accent.strong),
            StrokeKind::Outside,
        );
    }
    if response.gained_focus() {
        response.scroll_to_me(None);
    }
}

/// Two lines of a list, beside a tile with an initial.
pub(super) struct Row<'a> {
    pub(super) title: &'a str,
    /// A third line.
    pub(super) note: Option<&'a str>,
    pub(super) detail: &'a str,
    /// Stands before the detail.
    pub(super) flag: Option<(Tone, &'a str)>,
    pub(super) selected: bool,
}

impl Row<'_> {
    pub(super) const HEIGHT: f32 = 66.0;

    /// The arrow keys move through a list, so Tab does not stop at each row.
    pub(super) fn show(&self, ui: &mut Ui) -> Response {
        let (rect, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), Self::HEIGHT), Sense::CLICK);
        let parts = [
            Some(self.title),
            Some(self.detail),
            self.flag.map(|(_, flag)| flag),
            self.note,
        ];
        let name = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
        response
            .widget_info(|| WidgetInfo::selected(Role::ListBoxOption, true, self.selected, &name));

        let (palette, painter) = (palette(ui), ui.painter());
        if self.selected || response.hovered() {
            painter.rect_filled(
                rect,
                RADIUS,
                if self.selected {
                    palette.accent.wash
                } else {
                    palette.shade
                },
            );
        }
        let tile = Rect::from_center_size(rect.left_center() + vec2(31.0, 0.0), Vec2::splat(40.0));
        let Ink { strong, wash } = palette.accent;
        let (fill, color) = if self.selected {
            (strong, palette.page)
        } else {
            (wash, strong)
        };
        painter.rect_filled(tile, 10, fill);
        let initial = self
            .title
            .trim_start_matches("www.")
            .chars()
            .find(|letter| letter.is_alphanumeric());
        painter.text(
            tile.center(),
            Align2::CENTER_CENTER,
            initial.unwrap_or('?').to_uppercase(),
            bold(18.0),
            color,
        );

        let line = |text: &str, font, color, start: Pos2| {
            let mut job = layout(text, font, color);
            job.wrap = TextWrapping::truncate_at_width(rect.right() - 10.0 - start.x);
            let words = painter.layout_job(job);
            let size = words.size();
            painter.galley(start - vec2(0.0, size.y / 2.0), words, color);
            size.x
        };
        let start = tile.right_center() + vec2(12.0, 0.0);
        let (above, below) = if self.note.is_some() {
            (-19.0, 0.0)
        } else {
            (-11.0, 11.0)
        };
        line(
            self.title,
            bold(TEXT),
            palette.text,
            start + vec2(0.0, above),
        );
        if let Some(note) = self.note {
            line(
                note,
                regular(),
                palette.accent.strong,
                start - vec2(0.0, above),
            );
        }
        let below = start + vec2(0.0, below);
        let indent = self.flag.map_or(0.0, |(tone, flag)| {
            line(flag, bold(TEXT), tone.ink(ui).strong, below) + 8.0
        });
        line(
            self.detail,
            regular(),
            palette.quiet,
            below + vec2(indent, 0.0),
        );
        response
    }
}

/// Whether Enter was pressed anew, and not for a button. Call it before the fields, since what was
/// typed after it is dropped.
pub(super) fn entered(ui: &Ui) -> bool {
    let is_for_the_form =
        ui.ctx().text_edit_focused() || ui.memory(|memory| memory.focused().is_none());
    ui.input_mut(|input| {
        // A key that is still held down from the last question must not answer this one.
        input.events.retain(|event| {
            !matches!(
                event,
                Event::Key {
                    key: Key::Enter | Key::Space,
                    repeat: true,
                    ..
                }
            )
        });
        let at = input.events.iter().position(|event| {
            matches!(
                event,
                Event::Key {
                    key: Key::Enter,
                    pressed: true,
                    ..
                }
            )
        });
        at.filter(|_| is_for_the_form)
            .map(|at| input.events.truncate(at))
            .is_some()
    })
}

/// How far the Up and Down keys moved through a list. They then move neither a field's cursor nor
/// the focus.
pub(super) fn arrow_steps(ui: &Ui) -> isize {
    let presses =
        |key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key)) as isize;
    let steps = presses(Key::ArrowDown) - presses(Key::ArrowUp);
    if steps != 0 {
        ui.memory_mut(|memory| memory.move_focus(FocusDirection::None));
    }
    steps
}
