//! The main job from end to end: a passkey made on one device signs in from another, through a real
//! server over TLS.

use data_encoding::HEXLOWER;
use diesel::sql_types::{BigInt, Binary};
use diesel::{Connection, QueryableByName, RunQueryDsl, SqliteConnection};
use passloom_core::protocol::SystemClock;
use passloom_core::{Client, Flags, Host, Origin, PasskeyKind, Password, Prompt, Reply, User};
use passloom_server::{Options, Server};
use serde_json::{from_str, to_string};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use webauthn_rs::prelude::{Url, Uuid, WebauthnBuilder};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

const PASSWORD: &str = "quartz lantern ferry mosaic";
const SITE: &str = "shop.example.com";
const USER: &str = "ada@example.com";

/// Agrees to everything, and types the password each time.
struct Owner;

impl User for Owner {
    fn ask(&self, _: &Prompt) -> Reply {
        Reply::password(Password::new(PASSWORD))
    }
}

fn main() -> Result {
    let (folder, password) = (tempfile::tempdir()?, Password::new(PASSWORD));
    let data = folder.path().join("server");
    let options = Options {
        data: Some(data.clone()),
        listen: Some("127.0.0.1:0".into()),
        ..Options::default()
    };
    let server = Server::bind(options.resolve()?, Arc::new(SystemClock))?;
    let invitation = server.service().invite()?;
    println!("1. A server is listening at {}.", server.url());
    std::thread::spawn(|| server.run(std::future::pending()));

    let device = |name| {
        Client::set_up(
            &folder.path().join(name),
            Host::new(Arc::new(Owner)),
            &password,
        )
    };
    let laptop = device("laptop")?;
    laptop.sign_up(&invitation, "ada", "laptop", &password, |kit| {
        kit.save(&folder.path().join("kit.txt"))
    })?;
    println!("2. The laptop created an account and saved its recovery kit.");

    let (phone, offer, timeout) = (
        device("phone")?,
        laptop.offer_pairing(&password)?,
        Duration::from_secs(25),
    );
    let joining = phone.join(&offer.expose_link(), "phone", &password)?;
    offer.admit(&offer.wait(timeout)?.ok_or("the phone did not ask")?)?;
    joining.wait(timeout)?;
    println!("3. The phone joined, with a one-time link from the laptop and the password.");

    let url = Url::parse(&format!("https://{SITE}"))?;
    let (site, origin) = (
        WebauthnBuilder::new(SITE, &url)?.build()?,
        Origin::parse(url.as_str())?,
    );
    let (options, state) = site.start_passkey_registration(Uuid::new_v4(), USER, "Ada", None)?;
    let made = laptop.create_passkey(&origin, &to_string(&options)?, PasskeyKind::Synced)?;
    let passkey = site.finish_passkey_registration(&from_str(&made.json)?, &state)?;
    println!(
        "4. The laptop made a passkey for {SITE}, and webauthn-rs accepted it.\n{}",
        show(made.flags)
    );

    let synced = phone.sync()?;
    let bytes = synced.bytes_sent + synced.bytes_received;
    println!(
        "5. The phone fetched and verified {} passkey, in {bytes} bytes.",
        synced.pulled
    );

    let (options, state) = site.start_passkey_authentication(&[passkey])?;
    let used = phone.sign_in(&origin, &to_string(&options)?, None)?;
    site.finish_passkey_authentication(&from_str(&used.json)?, &state)?;
    println!(
        "6. The phone signed in with it, and webauthn-rs verified that.\n{}",
        show(used.flags)
    );

    println!("7. This is all that the server has of that passkey:");
    show_items(&data.join("fabric.db"))?;
    let files = std::fs::read_dir(data)?
        .map(|file| std::fs::read(file?.path()))
        .collect::<std::io::Result<Vec<_>>>()?;
    for secret in [
        SITE.as_bytes(),
        USER.as_bytes(),
        &made.credential_id,
        PASSWORD.as_bytes(),
    ] {
        if files
            .iter()
            .any(|file| memchr::memmem::find(file, secret).is_some())
        {
            return Err("the server's files hold something that they should not".into());
        }
    }
    println!("   A search of its files finds no site, user name, credential id or password.");
    Ok(())
}

fn show(flags: Flags) -> String {
    let [up, uv, be, bs] = [
        flags.user_present,
        flags.user_verified,
        flags.backup_eligible,
        flags.backup_state,
    ]
    .map(u8::from);
    format!("     UP={up} consented   UV={uv} verified   BE={be} may be synced   BS={bs} backed up")
}

#[derive(QueryableByName)]
struct Item {
    #[diesel(sql_type = Binary)]
    id: Vec<u8>,
    #[diesel(sql_type = BigInt)]
    epoch: i64,
    #[diesel(sql_type = Binary)]
    ciphertext: Vec<u8>,
}

fn show_items(database: &Path) -> Result {
    let mut database = SqliteConnection::establish(&database.to_string_lossy())?;
    for Item {
        id,
        epoch,
        ciphertext,
    } in diesel::sql_query("SELECT * FROM items").load(&mut database)?
    {
        println!(
            "     item {}, epoch {epoch}, {} bytes:",
            HEXLOWER.encode(&id),
            ciphertext.len()
        );
        println!("     {}…", HEXLOWER.encode(&ciphertext[..32]));
    }
    Ok(())
}
