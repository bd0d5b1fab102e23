//! The files beside the store: what they hold, when they go, and what damage to them costs.

use super::deposits::{Pair, on_server};
use crate::world::*;
use passloom_core::protocol::{AccountId, Deposit, Domain, Hash, ServerAddress, Time};
use passloom_core::protocol::{decode, encode, limits};
use passloom_core::{Client, Deposits, Error, PasskeyKind};
use std::fs;
use std::path::Path;

#[test]
fn a_file_is_private_and_names_no_site_user_or_passkey() {
    let Pair { laptop, site, .. } = Pair::new();
    let offline = Client::unlock(&laptop.home, laptop.host().offline(), &password(PASSWORD));
    let passkey = site.register(&offline.unwrap());

    let [file] = laptop.deposit_files().try_into().unwrap();
    let bytes = [fs::read(&file).unwrap(), file.to_str().unwrap().into()].concat();
    for secret in [b"shop.example", &b"user-0"[..], b"laptop", &passkey.id] {
        assert_eq!(memchr::memmem::find(&bytes, secret), None);
    }

    #[cfg(unix)]
    for (path, mode) in [(&*file, 0o600), (file.parent().unwrap(), 0o700)] {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, mode);
    }
}

#[test]
fn a_file_outlasts_the_trash_and_goes_with_a_purge_or_a_move() {
    let Pair { laptop, site, .. } = Pair::new();
    laptop.wire.cut();
    let purged = site.register(&laptop);
    laptop.delete(&purged.id).unwrap();
    assert_eq!(laptop.deposits(), [1, 0, 0]);
    laptop.purge(&purged.id).unwrap();
    assert_eq!(laptop.deposits(), [0; 3]);

    site.register(&laptop);
    laptop.wire.lose::<passloom_core::protocol::calls::Pull>();
    let link = laptop.world.server().invite();
    let moved = laptop.move_to(&link, "ada", &password(PASSWORD), None, laptop.save_kit());
    assert_eq!(moved.unwrap_err().code(), "unreachable");

    let accounts = Vec::from_iter(laptop.delivered().iter().map(|it| it.account));
    assert_eq!(accounts, [laptop.raw_identity().1]);
}

#[test]
fn only_the_newest_passkeys_of_a_large_import_have_deposits() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    let oldest = laptop.register_offline(&site);
    laptop.world.clock.advance(1);
    laptop.add_passkeys_in_bulk(limits::DEPOSITS_LEFT + 5);
    laptop.world.clock.advance(1);
    let newest = laptop.register_offline(&site);
    assert_eq!(laptop.deposits(), [limits::DEPOSITS_LEFT, 0, 0]);

    laptop.deliver().unwrap();
    phone.sync().unwrap();
    let live = phone.live();
    assert_eq!(live.len(), limits::DEPOSITS_LEFT);
    assert!(live.contains(&newest.id) && !live.contains(&oldest.id));
}

#[test]
fn a_deposit_that_cannot_be_written_does_not_fail_the_creation() {
    let Pair { laptop, site, .. } = Pair::new();
    let folder = Deposits::of(&laptop.home).folder();
    fs::write(&folder, "in the way").unwrap();
    let passkey = laptop.register_offline(&site);
    site.sign_in(&laptop, &passkey).unwrap();
    assert!(matches!(laptop.deliver(), Err(Error::File { .. })));

    fs::remove_file(folder).unwrap();
    laptop.wire.cut();
    laptop.sync().unwrap_err();
    assert_eq!(laptop.deposits(), [1, 0, 0]);
}

#[test]
fn a_damaged_file_is_counted_named_and_replaced_and_holds_up_no_other() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    for _ in 0..4 {
        laptop.register_offline(&site);
    }
    let files = laptop.deposit_files();
    let mut flipped = fs::read(&files[0]).unwrap();
    flipped[50] ^= 1;
    fs::write(&files[0], flipped).unwrap();
    fs::write(&files[1], []).unwrap();
    fs::write(&files[2], vec![1; limits::MESSAGE_BYTES]).unwrap();

    laptop.deliver().unwrap();
    assert_eq!(laptop.deposits(), [0, 1, 3]);

    laptop.wire.cut();
    laptop.sync().unwrap_err();
    assert_eq!(laptop.deposits(), [3, 1, 0]);
    assert_eq!(laptop.deposit_notices(), ["deposit_file_damaged"]);
    assert_eq!(laptop.deposit_notices(), [""; 0]);

    laptop.wire.mend();
    laptop.deliver().unwrap();
    phone.sync().unwrap();
    assert_eq!(phone.live(), laptop.live());
}

#[test]
fn a_deposit_brings_back_a_passkey_whose_row_is_damaged() {
    let Pair { laptop, site, .. } = Pair::new();
    let passkey = laptop.register_offline(&site);
    laptop.disk().flip("sealed", "passkeys");
    laptop.sync().unwrap();
    assert_eq!(laptop.deposits(), [1, 0, 0]);

    laptop.deliver().unwrap();
    laptop.sync().unwrap();
    assert!(site.sees_backed_up(&laptop, &passkey));
    assert_eq!(laptop.deposits(), [0; 3]);
}

/// Rewrites the file's address, with a checksum to match.
fn readdress(file: &Path, origin: &str) {
    let (format, _, content): (u8, Hash, Vec<u8>) = decode(&fs::read(file).unwrap()).unwrap();
    let (mut server, since, deposit): (ServerAddress, Time, Deposit) = decode(&content).unwrap();
    server.origin = origin.into();

    let content = encode(&(server, since, deposit));
    let checksum = Domain::DEPOSIT_CHECKSUM.hash(AccountId::NONE, &[&content]);
    fs::write(file, encode(&(format, checksum, content))).unwrap();
}

#[test]
fn an_edited_address_must_be_a_servers_and_is_put_right_by_an_unlocked_device() {
    let Pair { laptop, site, .. } = Pair::new();
    let other_server = laptop.world.add_server(|_| {});
    laptop.register_offline(&site);
    let [file] = laptop.deposit_files().try_into().unwrap();

    for origin in ["http://fabric-1.localhost", "https://fabric-1.localhost/x?"] {
        readdress(&file, origin);
        assert_eq!(laptop.deposits(), [0, 0, 1], "{origin}");
        assert_eq!(laptop.delivered(), []);
    }

    readdress(&file, &other_server.origin);
    assert_eq!(laptop.deliver().unwrap_err().code(), "not_recognised");
    laptop.wire.cut();
    laptop.sync().unwrap_err();
    laptop.wire.mend();
    assert_eq!(laptop.delivered().len(), 1);
    assert_eq!(on_server(&laptop), 1);
}

#[test]
fn processes_that_share_a_home_leave_one_deposit_for_each_passkey() {
    let Pair { laptop, site, .. } = Pair::new();
    let open = || Client::unlock(&laptop.home, laptop.host().offline(), &password(PASSWORD));
    let clients = [(); 3].map(|()| open().unwrap());

    std::thread::scope(|scope| {
        for client in &clients {
            scope.spawn(|| {
                for _ in 0..4 {
                    site.register_user(client, site.new_user(), PasskeyKind::Synced)
                        .unwrap();
                }
            });
        }
    });
    assert_eq!(laptop.deposits(), [12, 0, 0]);
    laptop.deliver().unwrap();
    assert_eq!(on_server(&laptop), 12);
}
