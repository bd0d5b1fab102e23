//! Tables, with their search and their pages.

use crate::console::visit::Visit;
use crate::db::Window;
use maud::{Markup, html};
use passloom_core::protocol::limits;

const ROWS: usize = 50;

/// Which part of a list was asked for.
pub(super) struct Listing<'a> {
    path: &'a str,
    pub(super) search: String,
    /// From 1.
    page: u32,
}

impl<'a> Listing<'a> {
    pub(super) fn of(visit: &Visit, path: &'a str) -> Self {
        let search = visit
            .field("q")
            .chars()
            .filter(|c| !c.is_control())
            .take(limits::TEXT_CHARS)
            .collect();
        Self {
            path,
            search,
            page: visit.field("page").parse().unwrap_or(1).max(1),
        }
    }

    fn is_start(&self) -> bool {
        self.search.is_empty() && self.page == 1
    }

    /// One row more than a page holds, which tells whether another follows.
    pub(super) fn window(&self) -> Window {
        Window {
            offset: i64::from(self.page - 1) * ROWS as i64,
            limit: ROWS as i64 + 1,
        }
    }

    /// `rows` are those of [`Self::window`]. `none` is what to say of a list that is empty.
    pub(super) fn show<const N: usize>(
        &self,
        label: &str,
        columns: [&str; N],
        rows: &[[Markup; N]],
        none: &str,
    ) -> Markup {
        let (shown, more) = rows.split_at(rows.len().min(ROWS));
        let none = if self.is_start() {
            none
        } else {
            "Nothing was found. Try fewer words, or an earlier page."
        };
        html! {
            form role="search" action=(self.path) {
                label for="q" { (label) }
                .row { input #q type="search" name="q" value=(self.search) maxlength=(limits::TEXT_CHARS); button { "Search" } }
            }
            (table(columns, shown, none))
            @if self.page > 1 || !more.is_empty() {
                nav.row.pages aria-label="Pages" {
                    @if self.page > 1 { a.button.plain rel="prev" href=(self.link(self.page - 1)) { "Previous" } }
                    span { "Page " (self.page) }
                    @if !more.is_empty() { a.button.plain rel="next" href=(self.link(self.page + 1)) { "Next" } }
                }
            }
        }
    }

    fn link(&self, page: u32) -> String {
        let search: String = url::form_urlencoded::byte_serialize(self.search.as_bytes()).collect();
        format!("{}?q={search}&page={page}", self.path)
    }
}

/// Each cell carries its column's name, which a narrow screen shows beside it.
pub(super) fn table<const N: usize>(
    columns: [&str; N],
    rows: &[[Markup; N]],
    none: &str,
) -> Markup {
    html! {
        @if rows.is_empty() {
            p.quiet { (none) }
        } @else {
            table {
                thead { tr { @for column in columns { th scope="col" { (column) } } } }
                tbody {
                    @for row in rows {
                        tr { @for (column, cell) in columns.iter().zip(row) { td data-label=(column) { div { (cell) } } } }
                    }
                }
            }
        }
    }
}
