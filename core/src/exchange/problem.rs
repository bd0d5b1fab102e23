//! Why a file cannot be imported, and what is to be said of one passkey in an import or an export.

use crate::crypto::foreign::Unopened;

/// Why a file was refused. Nothing of it was imported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum ImportError {
    #[error("The file is encrypted. Give its password.")]
    FilePasswordNeeded,
    #[error("The file's password is wrong. Try again with the one that was chosen for this file.")]
    WrongFilePassword,
    #[error(
        "The database's password or key file is wrong, or one of them is missing. Give both if it \
         has both."
    )]
    WrongDatabaseKey,
    #[error(
        "The database opens, but Passloom cannot read what is in it. Save it with KeePassXC, and \
         import that."
    )]
    UnreadableDatabase,
    #[error("The file is empty. Export it again.")]
    EmptyFile,
    #[error("The file is cut off or damaged. Copy or export it again.")]
    DamagedFile,
    #[error("The file is damaged at line {line}. Export it again, and do not edit it.")]
    #[strum(serialize = "damaged_file")]
    DamagedAt { line: usize },
    #[error(
        "This is no export that Passloom knows. It reads Credential Exchange Format, Bitwarden's \
         JSON, KeePassXC's databases and .passkey files, Proton Pass's zip and its own exports."
    )]
    UnknownFormat,
    #[error(
        "A CSV file holds no passkeys. Export again as JSON from Bitwarden, or as a zip from \
         Proton Pass."
    )]
    CsvHasNoPasskeys,
    #[error(
        "1Password's export files appear to hold no passkeys. Transfer them from its phone app by \
         Credential Exchange, or make new ones at each site."
    )]
    OnePasswordHasNoPasskeys,
    #[error(
        "Only the Bitwarden account that made this export can open it. Export again as “Password \
         protected”."
    )]
    TiedToAnAccount,
    #[error(
        "The file is encrypted in a way that Passloom cannot open. Decrypt or unpack it, and \
         import the result."
    )]
    UnsupportedEncryption,
    #[error("The file is in a newer version of its format. Update Passloom.")]
    NewerFormat,
    #[error(
        "This is more than one import takes: 256 MiB unpacked, 400,000 passkeys, or folders and \
         archives four deep. Import it in parts, without attachments."
    )]
    FileTooLarge,
    #[error(
        "The file asks for more time or memory to open than is allowed. Save it again with \
         lighter key settings."
    )]
    KeyDerivationTooCostly,
}

impl From<Unopened> for ImportError {
    fn from(unopened: Unopened) -> Self {
        match unopened {
            Unopened::WrongPassword => Self::WrongFilePassword,
            Unopened::Damaged => Self::DamagedFile,
            Unopened::TooCostly => Self::KeyDerivationTooCostly,
            Unopened::TooLarge => Self::FileTooLarge,
            Unopened::Unsupported => Self::UnsupportedEncryption,
        }
    }
}

impl From<Unopened> for crate::Error {
    fn from(unopened: Unopened) -> Self {
        ImportError::from(unopened).into()
    }
}

/// Something to tell the user of one entry.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// Which entry. It is safe to show on one line.
    pub name: String,
    /// What of it.
    pub reason: Reason,
}

impl Remark {
    pub(crate) fn new(name: &str, reason: Reason) -> Self {
        Self {
            name: super::portable::one_line(name),
            reason,
        }
    }
}

/// Why an entry is left out, what it loses, or what was assumed of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum Reason {
    #[error("Its {0} is missing or damaged. Export it again, or make a new passkey at the site.")]
    Damaged(&'static str),
    #[error(
        "Its private key is damaged, or is not an ES256, EdDSA or RS256 key. Make a new passkey \
         at the site."
    )]
    UnusableKey,
    #[error("It is larger than the 64 KiB that one passkey may have.")]
    TooLarge,
    #[error("It is in the trash. Restore it first if you still want it.")]
    InTrash,
    #[error(
        "Another passkey here has its id. Only if you no longer need that one, delete and purge \
         it, and try again."
    )]
    Conflict,
    #[error(
        "It is here already, synced where this one is device-bound or the reverse. Delete that \
         one first."
    )]
    OtherBackupFlag,
    #[error("The vault has its limit of 200,000 passkeys.")]
    VaultFull,
    #[error("{0}")]
    File(ImportError),

    #[error(
        "The file does not say whether it may be synced, so it is imported as synced. If its site \
         refuses it, as some do with those from KeePassXC before 2.7.12, delete it and import it \
         again as device-bound."
    )]
    AssumedSynced,
    #[error("Its file is not Unicode text, so its name may be misread. It signs in all the same.")]
    NameGuessed,
    #[error(
        "Its site knows it as device-bound, so it stays on this device and has no backup. Keep \
         the original."
    )]
    StaysOnThisDevice,
    #[error(
        "It goes without its PRF secrets. It signs in, but cannot unlock data that a site \
         encrypted with it."
    )]
    LosesPrf,
    #[error("It goes without the data that its site stored in it. It still signs in.")]
    LosesLargeBlob,

    #[error("It is device-bound, so it never leaves this device.")]
    DeviceBound,
    #[error(
        "It counts its sign-ins, which Credential Exchange Format forbids. Bitwarden's form can \
         carry it."
    )]
    CounterNotInCxf,
    #[error(
        "It counts its sign-ins, so its site may refuse one copy once the other is used. Use only \
         one from now on."
    )]
    CountsInTwoPlaces,
    #[error(
        "Bitwarden takes only ES256 keys, and this is another kind. The default form can carry it."
    )]
    OnlyEs256,
    #[error("This device cannot read them. Repair the sync, and export again.")]
    Unreadable,
    #[error("It is an administrator's key, which never leaves its vault.")]
    AdministratorKey,
    #[error(
        "Your organisation takes only device-bound passkeys for its site. Make a new one there."
    )]
    MustBeDeviceBound,
}

impl Reason {
    /// A stable name for programs.
    pub fn code(&self) -> &'static str {
        if let Self::File(error) = self {
            error.into()
        } else {
            self.into()
        }
    }
}
