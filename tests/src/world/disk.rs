//! What lies in a device's home or a server's data folder, as someone with the disk would find it.

use super::{Device, Schema, TestServer};
use diesel::connection::SimpleConnection;
use diesel::dsl::sql;
use diesel::prelude::*;
use diesel::sql_types::{BigInt, Binary, Text};
use passloom_core::protocol::SystemClock;
use passloom_server::{Options, Service};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A SQLite file and the folder that it is in, or the part of PostgreSQL that stands in for the
/// file.
pub(crate) struct Disk(pub(crate) PathBuf, Option<Arc<Schema>>);

impl Device {
    pub(crate) fn disk(&self) -> Disk {
        Disk::at(self.home.join("vault.db"))
    }
}

impl TestServer {
    pub(crate) fn disk(&self) -> Disk {
        Disk(self.data.join("fabric.db"), self.schema.clone())
    }
}

/// Every file in the folder and below it, in order. A folder that does not exist has none.
pub(crate) fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(files_in(&path));
        } else {
            files.push(path);
        }
    }
    files.sort();
    files
}

impl Disk {
    pub(crate) fn at(file: impl Into<PathBuf>) -> Self {
        Self(file.into(), None)
    }

    pub(crate) fn run(&self, statements: &str) {
        match &self.1 {
            Some(schema) => schema.run(statements),
            None => self.open().batch_execute(statements).unwrap(),
        }
    }

    /// `rows` is a table, with a condition if need be.
    pub(crate) fn count(&self, rows: &str) -> i64 {
        if let Some(schema) = &self.1 {
            return super::psql(&schema.url, &format!("SELECT count(*) FROM {rows}"))
                .parse()
                .unwrap();
        }
        diesel::select(sql::<BigInt>(&format!("count(*) FROM {rows}")))
            .get_result(&mut self.open())
            .unwrap()
    }

    pub(crate) fn blobs(&self, column: &str, rows: &str) -> Vec<Vec<u8>> {
        if let Some((copy, _folder)) = self.as_file() {
            return copy.blobs(column, rows);
        }
        diesel::select(sql::<Binary>(&format!("{column} FROM {rows}")))
            .load(&mut self.open())
            .unwrap()
    }

    /// Flips one bit in the middle of a column, in the first of `rows`.
    pub(crate) fn flip(&self, column: &str, rows: &str) {
        let mut blob = self.blobs(column, rows).remove(0);
        let before = data_encoding::HEXLOWER.encode(&blob);
        let middle = blob.len() / 2;
        blob[middle] ^= 1;
        let (table, condition) = rows.split_once(" WHERE ").unwrap_or((rows, "true"));
        let after = data_encoding::HEXLOWER.encode(&blob);
        self.run(&format!(
            "UPDATE {table} SET {column} = x'{after}' WHERE {column} = x'{before}' AND {condition}"
        ));
    }

    /// Whether any file in the folder has these bytes, be it in a free page or in the log.
    pub(crate) fn holds(&self, bytes: &[u8]) -> bool {
        memchr::memmem::find(&self.bytes(), bytes).is_some()
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        let files = files_in(self.0.parent().unwrap()).into_iter();
        let files = files.map(|path| fs::read(path).unwrap());
        Vec::from_iter(files.chain(self.as_file().map(|(copy, _folder)| copy.bytes()))).concat()
    }

    /// Each row of each table that holds `bytes`, as `table value value…` with blobs written
    /// `X'00FF'`.
    pub(crate) fn rows_with(&self, bytes: &[u8]) -> Vec<String> {
        if let Some((copy, _folder)) = self.as_file() {
            return copy.rows_with(bytes);
        }
        let lines = |query: &str| {
            diesel::select(sql::<Text>(&format!("line FROM ({query})")))
                .load::<String>(&mut self.open())
                .unwrap()
        };
        let selects = lines(
            "SELECT format('SELECT %Q || '' '' || %s AS line FROM %s', t.name,
                    group_concat(format('quote(\"%w\")', c.name), ' || '' '' || '), t.name) AS line
             FROM sqlite_master t, pragma_table_info(t.name) c
             WHERE t.type = 'table' AND t.name != '__diesel_schema_migrations' GROUP BY t.name",
        );
        let hex = data_encoding::HEXUPPER.encode(bytes);
        lines(&selects.join(" UNION ALL "))
            .into_iter()
            .filter(|row| row.contains(&hex))
            .collect()
    }

    /// A backup of what is in PostgreSQL.
    fn as_file(&self) -> Option<(Self, tempfile::TempDir)> {
        let data = self.0.parent().map(Into::into);
        let database = Some(self.1.as_ref()?.url.clone());
        let settings = Options {
            data,
            database,
            ..Options::default()
        }
        .resolve()
        .unwrap();
        let folder = tempfile::tempdir().unwrap();
        Service::open(settings, Arc::new(SystemClock))
            .unwrap()
            .back_up(&folder.path().join("copy"))
            .unwrap();
        Some((Self::at(folder.path().join("copy/fabric.db")), folder))
    }

    fn open(&self) -> SqliteConnection {
        let mut connection = SqliteConnection::establish(self.0.to_str().unwrap()).unwrap();
        connection
            .batch_execute("PRAGMA busy_timeout = 30000")
            .unwrap();
        connection
    }
}
