//! Text that is only read. It wraps, and may hold right-to-left names.

use super::direction::layout;
use super::theme::{RADIUS, TEXT, Tone, bold, palette, regular};
use eframe::egui::{Color32, FontId, Frame, Label, Margin, Response, Spinner, Ui, accesskit};

pub(crate) fn plain(ui: &mut Ui, text: &str) -> Response {
    wrapped(ui, text, regular())
}

pub(crate) fn strong(ui: &mut Ui, text: &str) -> Response {
    wrapped(ui, text, bold(TEXT))
}

pub(crate) fn quiet(ui: &mut Ui, text: &str) -> Response {
    label(ui, text, regular(), palette(ui).quiet)
}

/// Shows all of a text. A host name must never be cut short, because its end says whose it is.
pub(crate) fn wrapped(ui: &mut Ui, text: &str, font: FontId) -> Response {
    label(ui, text, font, palette(ui).text)
}

/// Shows a value under its name.
pub(crate) fn fact(ui: &mut Ui, name: &str, value: &str, font: FontId) {
    quiet(ui, name);
    ui.add_space(-10.0);
    wrapped(ui, value, font);
}

/// Shows a message on a coloured background.
pub(crate) fn callout(ui: &mut Ui, tone: Tone, text: &str) {
    let colors = tone.colors(ui);
    let text_color = if tone == Tone::Accent {
        palette(ui).text
    } else {
        colors.strong
    };

    let frame = Frame::new()
        .fill(colors.pale)
        .corner_radius(RADIUS)
        .inner_margin(Margin::symmetric(14, 10));
    frame.show(ui, |ui| {
        ui.take_available_width();
        announce(&label(ui, text, regular(), text_color));
    });
}

/// Fills the place of a list that is empty.
pub(crate) fn empty_state(ui: &mut Ui, title: &str, advice: &str) {
    ui.add_space(80.0);
    ui.vertical_centered(|ui| {
        strong(ui, title);
        quiet(ui, advice);
    });
}

/// Shows a spinner beside a text.
pub(crate) fn working(ui: &mut Ui, text: &str) {
    ui.horizontal(|ui| {
        ui.add(Spinner::new().size(20.0).color(palette(ui).accent.strong));
        ui.label(text);
    });
}

/// Has a screen reader speak a label when it appears.
pub(crate) fn announce(label: &Response) {
    label
        .ctx
        .accesskit_node_builder(label.id, |node| node.set_live(accesskit::Live::Polite));
}

fn label(ui: &mut Ui, text: &str, font: FontId, color: Color32) -> Response {
    let response = ui.add(Label::new(layout(text, font, color)).wrap());
    // The layout may reorder words, and a screen reader needs them in the order of speech.
    ui.ctx()
        .accesskit_node_builder(response.id, |node| node.set_value(text));
    response
}
