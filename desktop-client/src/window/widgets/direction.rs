//! Right-to-left names. egui shapes each word correctly, but sets the words down from left to
//! right.
//!
//! This is the part of Unicode's bidirectional algorithm that a name needs: in a left-to-right
//! line, each stretch of right-to-left words is turned round, with the numbers and punctuation
//! inside it.

use eframe::egui::text::LayoutJob;
use eframe::egui::{Color32, FontId, TextFormat};

#[derive(Clone, Copy, PartialEq)]
enum Class {
    RightToLeft,
    LeftToRight,
    Number,
    Neutral,
}

fn class_of(letter: char) -> Class {
    match letter {
        _ if letter.is_numeric() => Class::Number,
        '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}' => {
            Class::RightToLeft
        }
        '\u{10800}'..='\u{10fff}' | '\u{1e800}'..='\u{1efff}' => Class::RightToLeft,
        _ if letter.is_alphabetic() || letter == '\n' => Class::LeftToRight,
        _ => Class::Neutral,
    }
}

/// Neighbouring characters of one class.
struct Run {
    class: Class,
    text: String,
}

/// Lays out a text that may hold right-to-left words.
pub(crate) fn layout(text: &str, font: FontId, color: Color32) -> LayoutJob {
    let pieces = pieces(text);
    // egui shapes a piece by itself, and so in its own direction, if any gap at all precedes it.
    let gap = if pieces.len() > 1 {
        f32::MIN_POSITIVE
    } else {
        0.0
    };

    let format = TextFormat::simple(font, color);
    let mut job = LayoutJob::default();
    for piece in &pieces {
        job.append(piece, gap, format.clone());
    }
    job
}

/// Splits a text into the pieces that are drawn from left to right.
fn pieces(text: &str) -> Vec<String> {
    let has_right_to_left = text
        .chars()
        .any(|letter| class_of(letter) == Class::RightToLeft);
    if !has_right_to_left {
        return vec![text.into()];
    }

    let mut runs = runs(text);
    for stretch in runs.split_mut(|run| run.class == Class::LeftToRight) {
        reverse_right_to_left(stretch);
    }
    runs.into_iter().map(|run| run.text).collect()
}

fn runs(text: &str) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for letter in text.chars() {
        let class = class_of(letter);
        // The zero-width joiner and non-joiner belong to the word that they shape.
        let is_joiner = matches!(letter, '\u{200c}' | '\u{200d}');
        match runs.last_mut() {
            Some(run) if run.class == class || is_joiner => run.text.push(letter),
            _ => runs.push(Run {
                class,
                text: letter.into(),
            }),
        }
    }
    runs
}

/// Reverses the runs from the first right-to-left word to the last word or number.
fn reverse_right_to_left(stretch: &mut [Run]) {
    let Some(first) = stretch
        .iter()
        .position(|run| run.class == Class::RightToLeft)
    else {
        return;
    };
    let Some(last) = stretch.iter().rposition(|run| run.class != Class::Neutral) else {
        return;
    };

    let reversed = &mut stretch[first..=last];
    reversed.reverse();
    for run in reversed {
        if run.class == Class::Neutral && run.text.is_ascii() {
            run.text = run.text.chars().rev().map(mirrored).collect();
        }
    }
}

fn mirrored(mark: char) -> char {
    match mark {
        '(' => ')',
        ')' => '(',
        '[' => ']',
        ']' => '[',
        '<' => '>',
        '>' => '<',
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::pieces;

    #[test]
    fn right_to_left_words_run_from_the_right_and_the_sentence_around_them_stays() {
        let first = "محمد";
        let second = "علي";
        assert_eq!(
            pieces(&format!("Let “{first} {second}” in")),
            ["Let", " “", second, " ", first, "” ", "in"]
        );
        assert_eq!(
            pieces(&format!("{first} (12) {second}")),
            [second, " (", "12", ") ", first]
        );
        assert_eq!(
            pieces(&format!("{first} at {second}")),
            [first, " ", "at", " ", second]
        );
        assert_eq!(pieces("plain 鍵 (1)"), ["plain 鍵 (1)"]);
    }
}
