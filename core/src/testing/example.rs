//! A device that is in an account without any server, for the examples in rustdoc.
#![expect(clippy::unwrap_used, reason = "for tests")]

use crate::account::Device;
use crate::crypto::{DeviceKey, LoginSecret, RecoveryCode, Sign};
use crate::error::Result;
use crate::protocol::calls::ReceiptedEntry;
use crate::protocol::{AccountId, Change, Hash, ServerAddress};
use crate::sync::{Amendment, Base};
use crate::vault::{Identity, Membership, NoticesRead, Position};
use crate::{Client, Host, Kit, Origin, PasskeyKind, Password, Prompt, Reply, User};
use std::path::Path;
use std::sync::Arc;
use tempfile::TempDir;

/// An offline device in a temporary folder, whose user passes every check.
pub struct Example {
    /// The device, unlocked.
    pub client: Client,
    /// Its host.
    pub host: Host,
    /// Its account's kit.
    pub kit: Kit,
    folder: TempDir,
}

struct AgreeableUser;

impl User for AgreeableUser {
    fn ask(&self, _: &Prompt) -> Reply {
        Reply::verified_by_host()
    }
}

impl Example {
    /// The device's password.
    pub const PASSWORD: &str = "quartz lantern ferry mosaic";

    /// A device with no passkeys.
    pub fn empty() -> Self {
        let folder = TempDir::new().unwrap();
        let host = Host::new(Arc::new(AgreeableUser))
            .with_token_stretching()
            .offline();
        let password = Password::new(Self::PASSWORD);

        let client = Client::set_up(folder.path(), host.clone(), &password).unwrap();
        let kit = found_account(&client.device, &password).unwrap();
        Self {
            client,
            host,
            kit,
            folder,
        }
    }

    /// A device with one passkey, for "ada" at example.com.
    pub fn with_passkey() -> Self {
        let options = r#"{
            "rp": { "id": "example.com", "name": "Example" },
            "user": { "id": "AQ", "name": "ada", "displayName": "Ada" },
            "challenge": "AAECAwQFBgcICQoLDA0ODw",
            "pubKeyCredParams": [{ "type": "public-key", "alg": -7 }]
        }"#;
        let origin = Origin::parse("https://example.com").unwrap();

        let example = Self::empty();
        let client = &example.client;
        client
            .create_passkey(&origin, options, PasskeyKind::Synced)
            .unwrap();
        example
    }

    /// The device's home.
    pub fn home(&self) -> &Path {
        self.folder.path()
    }
}

/// Stores the first roster entry of a new account, as if a server had taken it.
fn found_account(device: &Device, password: &Password) -> Result<Kit> {
    let server = ServerAddress::parse("https://sync.example.com", None)?;
    let key = DeviceKey::generate(device.host.keys.clone())?;
    let account = AccountId::founded_by(&key.public_key());
    let identity = Identity::new(server.clone(), account, "laptop", &key);
    let code = RecoveryCode::generate(account);

    let changes = vec![
        Change::AccountCreated {
            name: "ada".into(),
            recovery: code.public_keys(),
            password_record: Hash::default(),
        },
        Change::DeviceAdded(device.countersign(&identity)?),
    ];
    let voucher_key = code.voucher_key();
    let mut amendment = Amendment::of(changes);
    amendment.voucher = Some(&voucher_key);

    let now = device.host.now();
    let first = Base::empty(account).with_entry(&key, None, amendment, now)?;
    let entry = ReceiptedEntry {
        entry: first.commit.entry.unwrap(),
        receipt: Vec::new(),
    };

    let mut membership = Membership {
        identity,
        source: Hash::default(),
        login: LoginSecret::new(account, password),
        password_entry: 0,
        roster_tip: first.roster.tip(),
        position: Position::default(),
        ended: None,
        next_kit: None,
        contact: String::new(),
        notices_read: NoticesRead::default(),
        last_review: now,
        pin: None,
        pending_events: Vec::new(),
    };
    device.store.write(|tx| {
        tx.save_roster(&mut membership, &first.roster, &[entry])?;
        tx.save_membership(membership)
    })?;

    Ok(Kit {
        server,
        code,
        account_name: "ada".into(),
    })
}
