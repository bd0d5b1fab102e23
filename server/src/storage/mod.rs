//! What the server keeps outside its database.

pub(crate) mod data_folder;
mod pkcs11;
pub(crate) mod secret;
pub(crate) mod tls_key;
