//! Tables, with their search and their pages.

use crate::db::Window;
use crate::text::text;
use crate::web::console::request::ConsoleRequest;
use maud::{Markup, html};
use passloom_core::protocol::limits;

const ROWS: usize = 50;

/// Which part of a list was asked for.
pub(super) struct Listing<'a> {
    path: &'a str,
    pub(super) search: String,
    /// The first page is 1. A number that cannot be read means that page.
    page: u32,
}

impl<'a> Listing<'a> {
    pub(super) fn of(request: &ConsoleRequest, path: &'a str) -> Self {
        let search = request
            .field("q")
            .chars()
            .filter(|c| !c.is_control())
            .take(limits::TEXT_CHARS)
            .collect();
        Self {
            path,
            search,
            page: request.field("page").parse().unwrap_or(1).max(1),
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

    /// Shows the search form, the table and the links to other pages. `rows` are those of
    /// [`Self::window`].
    pub(super) fn show<const N: usize>(
        &self,
        search_label: String,
        columns: [String; N],
        rows: &[[Markup; N]],
        if_empty: String,
    ) -> Markup {
        let has_next_page = rows.len() > ROWS;
        let shown = &rows[..rows.len().min(ROWS)];
        let if_empty = if self.is_start() {
            if_empty
        } else {
            text!("console-nothing-found")
        };

        html! {
            form role="search" action=(self.path) {
                label for="q" { (search_label) }
                .row {
                    input #q type="search" name="q" value=(self.search)
                        maxlength=(limits::TEXT_CHARS);
                    button { (text!("console-search")) }
                }
            }
            (table(columns, shown, if_empty))
            @if self.page > 1 || has_next_page { (self.page_links(has_next_page)) }
        }
    }

    fn page_links(&self, has_next_page: bool) -> Markup {
        html! {
            nav.row.pages aria-label=(text!("console-pages")) {
                @if self.page > 1 {
                    a.button.plain rel="prev" href=(self.link(self.page - 1)) {
                        (text!("console-previous"))
                    }
                }
                span { (text!("console-page", number = self.page)) }
                @if has_next_page {
                    a.button.plain rel="next" href=(self.link(self.page + 1)) {
                        (text!("console-next"))
                    }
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
    columns: [String; N],
    rows: &[[Markup; N]],
    if_empty: String,
) -> Markup {
    html! {
        @if rows.is_empty() {
            p.quiet { (if_empty) }
        } @else {
            table {
                thead { tr { @for column in &columns { th scope="col" { (column) } } } }
                tbody {
                    @for row in rows {
                        tr {
                            @for (column, cell) in columns.iter().zip(row) {
                                td data-label=(column) { div { (cell) } }
                            }
                        }
                    }
                }
            }
        }
    }
}
