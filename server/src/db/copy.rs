//! Copying every row from one database to another, of either kind.
//!
//! The tables are read from the migrations themselves, so that none can be forgotten.

use super::{Backend, Tx, migrate, query, sqlite};
use crate::error::{RequestError, Result};
use diesel::connection::{DefaultLoadingMode, LoadConnection};
use diesel::prelude::*;
use diesel::row::NamedRow;
use diesel::sql_types::{BigInt, Binary, Bool, Nullable, Text};

const VALUES_PER_INSERT: usize = 900;

#[derive(QueryableByName)]
struct Column {
    #[diesel(sql_type = Text)]
    owner: String,
    #[diesel(sql_type = Text)]
    name: String,
    #[diesel(sql_type = Text)]
    kind: String,
}

enum Value {
    Bytes(Option<Vec<u8>>),
    Text(Option<String>),
    Number(Option<i64>),
    Flag(Option<bool>),
}

impl Tx<'_> {
    /// Returns how many rows there were. Memory is bounded by one insert.
    pub(crate) fn copy_to(&mut self, other: &mut Tx) -> Result<usize> {
        let mut copied = 0;
        for table in columns()?.chunk_by(|a, b| a.owner == b.owner) {
            let select =
                diesel::sql_query(format!("SELECT {} FROM {}", names(table), table[0].owner));
            let mut values = Vec::new();
            query!(self, |c| {
                for row in LoadConnection::<DefaultLoadingMode>::load(c, select)? {
                    let row = row?;
                    for Column { name, kind, .. } in table {
                        let value =
                            match kind.as_str() {
                                "BLOB" => NamedRow::get::<Nullable<Binary>, _>(&row, name)
                                    .map(Value::Bytes),
                                "TEXT" => {
                                    NamedRow::get::<Nullable<Text>, _>(&row, name).map(Value::Text)
                                }
                                "BOOLEAN" => {
                                    NamedRow::get::<Nullable<Bool>, _>(&row, name).map(Value::Flag)
                                }
                                _ => NamedRow::get::<Nullable<BigInt>, _>(&row, name)
                                    .map(Value::Number),
                            };
                        values.push(
                            value.map_err(|error| RequestError::Internal(error.to_string()))?,
                        );
                    }
                    if values.len() >= VALUES_PER_INSERT {
                        copied += other.insert(table, std::mem::take(&mut values))?;
                    }
                }
            });
            copied += other.insert(table, values)?;
        }
        Ok(copied)
    }

    fn insert(&mut self, table: &[Column], values: Vec<Value>) -> Result<usize> {
        if values.is_empty() {
            return Ok(0);
        }
        let sign = if matches!(self.backend, Backend::Sqlite(_)) {
            '?'
        } else {
            '$'
        };
        let places: Vec<_> = (1..=values.len())
            .map(|number| format!("{sign}{number}"))
            .collect();
        let rows: Vec<_> = places
            .chunks(table.len())
            .map(|row| format!("({})", row.join(",")))
            .collect();
        let sql = format!(
            "INSERT INTO {} ({}) VALUES {}",
            table[0].owner,
            names(table),
            rows.join(",")
        );
        query!(self, |c| {
            let mut insert = diesel::sql_query(sql).into_boxed();
            for value in values {
                insert = match value {
                    Value::Bytes(bytes) => insert.bind::<Nullable<Binary>, _>(bytes),
                    Value::Text(text) => insert.bind::<Nullable<Text>, _>(text),
                    Value::Number(number) => insert.bind::<Nullable<BigInt>, _>(number),
                    Value::Flag(flag) => insert.bind::<Nullable<Bool>, _>(flag),
                };
            }
            Ok(insert.execute(c)?)
        })
    }
}

fn names(table: &[Column]) -> String {
    Vec::from_iter(table.iter().map(|column| format!("\"{}\"", column.name))).join(",")
}

fn columns() -> Result<Vec<Column>> {
    let mut model = sqlite::connect(":memory:")?;
    migrate(&mut model, sqlite::MIGRATIONS)
        .map_err(|error| RequestError::Internal(error.to_string()))?;
    let listing = "SELECT t.name AS owner, c.name, c.type AS kind FROM sqlite_master t, \
                   pragma_table_info(t.name) c
        WHERE t.type = 'table' AND t.name != '__diesel_schema_migrations' ORDER BY t.name, c.cid";
    Ok(diesel::sql_query(listing).load(&mut model)?)
}
