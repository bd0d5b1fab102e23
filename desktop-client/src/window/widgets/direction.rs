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

pub(super) fn layout(text: &str, font: FontId, color: Color32) -> LayoutJob {
    let (mut job, format) = (LayoutJob::default(), TextFormat::simple(font, color));
    // With any space at all before it, a piece is shaped by itself, and so in its own direction.
    let pieces = pieces(text);
    let gap = if pieces.len() > 1 {
        f32::MIN_POSITIVE
    } else {
        0.0
    };
    pieces
        .iter()
        .for_each(|piece| job.append(piece, gap, format.clone()));
    job
}

/// From left to right.
fn pieces(text: &str) -> Vec<String> {
    if !text
        .chars()
        .any(|letter| class_of(letter) == Class::RightToLeft)
    {
        return vec![text.into()];
    }
    let mut runs: Vec<(Class, String)> = Vec::new();
    for letter in text.chars() {
        match runs.last_mut() {
            Some((class, run))
                if *class == class_of(letter) || matches!(letter, '\u{200c}' | '\u{200d}') =>
            {
                run.push(letter);
            }
            _ => runs.push((class_of(letter), letter.into())),
        }
    }
    for between in runs.split_mut(|(class, _)| *class == Class::LeftToRight) {
        let first = between
            .iter()
            .position(|(class, _)| *class == Class::RightToLeft);
        let last = between
            .iter()
            .rposition(|(class, _)| *class != Class::Neutral);
        let Some((first, last)) = first.zip(last) else {
            continue;
        };
        between[first..=last].reverse();
        for (_, run) in between[first..=last]
            .iter_mut()
            .filter(|(class, run)| *class == Class::Neutral && run.is_ascii())
        {
            *run = run.chars().rev().map(mirrored).collect();
        }
    }
    runs.into_iter().map(|(_, run)| run).collect()
}

fn mirrored(mark: char) -> char {
    let pairs = [
        ('(', ')'),
        (')', '('),
        ('[', ']'),
        (']', '['),
        ('<', '>'),
        ('>', '<'),
    ];
    pairs
        .into_iter()
        .find(|(from, _)| *from == mark)
        .map_or(mark, |(_, to)| to)
}

#[cfg(test)]
mod tests {
    use super::pieces;

    #[test]
    fn right_to_left_words_run_from_the_right_and_the_sentence_around_them_stays() {
        let (first, second) = ("محمد", "علي");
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
