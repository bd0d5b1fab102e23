//! What lies in a device's home or a server's data folder, as someone with the disk would find it.

use super::{Device, TestServer};
use diesel::connection::SimpleConnection;
use diesel::dsl::sql;
use diesel::prelude::*;
use diesel::sql_types::{BigInt, Binary, Text};
use std::fs;
use std::path::PathBuf;

/// A SQLite file, and the folder that it is in.
pub(crate) struct Disk(pub(crate) PathBuf);

impl Device {
    pub(crate) fn disk(&self) -> Disk {
        Disk(self.home.join("vault.db"))
    }
}

impl TestServer {
    pub(crate) fn disk(&self) -> Disk {
        Disk(self.data.join("fabric.db"))
    }
}

impl Disk {
    pub(crate) fn run(&self, statements: &str) {
        self.open().batch_execute(statements).unwrap();
    }

    /// `rows` is a table, with a condition if need be.
    pub(crate) fn count(&self, rows: &str) -> i64 {
        diesel::select(sql::<BigInt>(&format!("count(*) FROM {rows}"))).get_result(&mut self.open()).unwrap()
    }

    pub(crate) fn blobs(&self, column: &str, rows: &str) -> Vec<Vec<u8>> {
        diesel::select(sql::<Binary>(&format!("{column} FROM {rows}"))).load(&mut self.open()).unwrap()
    }

    /// Flips one bit in the middle of a column, in the first of `rows`.
    pub(crate) fn flip(&self, column: &str, rows: &str) {
        let mut blob = self.blobs(column, rows).remove(0);
        let (before, middle) = (data_encoding::HEXLOWER.encode(&blob), blob.len() / 2);
        blob[middle] ^= 1;
        let (table, condition) = rows.split_once(" WHERE ").unwrap_or((rows, "true"));
        let after = data_encoding::HEXLOWER.encode(&blob);
        self.run(&format!("UPDATE {table} SET {column} = x'{after}' WHERE {column} = x'{before}' AND {condition}"));
    }

    /// Whether any file in the folder has these bytes, be it in a free page or in the log.
    pub(crate) fn holds(&self, bytes: &[u8]) -> bool {
        let mut files = fs::read_dir(self.0.parent().unwrap()).unwrap().map(|entry| entry.unwrap().path());
        files.any(|file| fs::read(file).unwrap().windows(bytes.len()).any(|window| window == bytes))
    }

    /// Each row of each table that holds `bytes`, as `table value value…` with blobs written `X'00FF'`.
    pub(crate) fn rows_with(&self, bytes: &[u8]) -> Vec<String> {
        let lines = |query: &str| {
            diesel::select(sql::<Text>(&format!("line FROM ({query})"))).load::<String>(&mut self.open()).unwrap()
        };
        let selects = lines(
            "SELECT format('SELECT %Q || '' '' || %s AS line FROM %s', t.name,
                    group_concat(format('quote(\"%w\")', c.name), ' || '' '' || '), t.name) AS line
             FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table' GROUP BY t.name",
        );
        let hex = data_encoding::HEXUPPER.encode(bytes);
        lines(&selects.join(" UNION ALL ")).into_iter().filter(|row| row.contains(&hex)).collect()
    }

    fn open(&self) -> SqliteConnection {
        let mut connection = SqliteConnection::establish(self.0.to_str().unwrap()).unwrap();
        connection.batch_execute("PRAGMA busy_timeout = 30000").unwrap();
        connection
    }
}
