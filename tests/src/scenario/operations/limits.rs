//! Rates, quotas, and forgetting what has expired.

use crate::programs::{App, Scratch, ServerProcess, curl};
use crate::world::{DAY, EVERYTHING, MINUTE, NEW_PASSWORD, PASSWORD, World};
use passloom_core::protocol::calls::{Hello, ReportEvent, RestoreRoster};
use passloom_core::protocol::limits;
use passloom_core::{Error, Refusal};

#[test]
#[ignore = "needs curl"]
fn an_address_is_limited_and_only_a_named_proxy_says_what_it_is() {
    for (proxies, is_believed) in [("127.0.0.0/8", true), ("192.0.2.1", false)] {
        let service = ServerProcess::start(
            &Scratch::new(),
            &[
                "--address-requests-per-minute",
                "1",
                "--trusted-proxies",
                proxies,
            ],
        );
        let from = |path, hops| {
            curl(
                &service.url(path),
                &["-H", &format!("X-Forwarded-For: {hops}")],
            )
        };
        assert_eq!(from("/", "198.51.100.1").status, 200);
        let refused = from("/", "203.0.113.9, 198.51.100.1");
        assert!(
            refused.status == 429 && refused.body.contains("too many requests"),
            "{refused:?}"
        );
        assert!((1..=60).contains(&refused.retry_after.parse::<u32>().unwrap()));
        assert_eq!(
            from("/", "198.51.100.2").status,
            if is_believed { 200 } else { 429 }
        );
        assert_eq!(from("/healthz", "198.51.100.1").status, 200);
    }
}

#[test]
#[ignore = "needs curl"]
fn a_client_sits_out_a_short_wait_and_sends_nothing_during_a_long_one() {
    let refusals = |service: &ServerProcess| service.metric_sum(r#"status="429""#);
    let brisk = ServerProcess::start(&Scratch::new(), &["--account-requests-per-minute", "30"]);
    let laptop = App::signed_up(&brisk.invite());
    (0..100)
        .take_while(|_| refusals(&brisk) == 0)
        .for_each(|_| _ = laptop.sync().unwrap());
    assert_eq!(refusals(&brisk), 1);

    let strict = ServerProcess::start(&Scratch::new(), &["--account-changes-per-day", "1"]);
    let laptop = App::signed_up(&strict.invite());
    laptop.add_and_sync().unwrap();
    let is_told = |error| match error {
        Error::Unreachable { cause, .. } => cause.contains("asks you to wait"),
        _ => false,
    };
    assert!(is_told(laptop.add_and_sync().unwrap_err()));
    let requests = strict.metric_sum("requests_total{");
    assert!(is_told(laptop.sync().unwrap_err()));
    assert_eq!(
        (
            strict.metric_sum("requests_total{"),
            laptop.status().unwrap().pending
        ),
        (requests, 1)
    );
}

#[test]
fn neither_strangers_nor_a_stolen_token_use_up_what_an_owner_needs() {
    let world = World::with_settings(|options| {
        (
            options.account_requests_per_minute,
            options.account_changes_per_day,
        ) = (Some(20), Some(2));
    });
    let laptop = world.sign_up("laptop");
    let other = world.sign_up("other");
    let [stolen, stranger, neighbour] = [laptop.logged_in(), laptop.caller(), other.logged_in()];
    // Straight to the server, since the real transport would wait.
    [&stolen, &stranger, &neighbour]
        .iter()
        .for_each(|caller| caller.wire.come_from("192.0.2.1"));
    world.clock.advance(6 * MINUTE);
    (0..30).for_each(|_| assert_eq!(stranger.call(&EVERYTHING).err(), Some(Refusal::NoLogin)));
    (0..20).for_each(|_| drop(stolen.call(&EVERYTHING).unwrap()));
    assert_eq!(
        stolen.call(&EVERYTHING).err(),
        Some(Refusal::TooFast { wait: 3 })
    );
    laptop.logged_in().call(&EVERYTHING).unwrap();
    let reports = [(); 3].map(|()| neighbour.call(&ReportEvent::Exported).err());
    assert_eq!(
        reports,
        [None, None, Some(Refusal::TooFast { wait: 12 * 3600 })]
    );
    world.clock.advance(3);
    stolen.call(&EVERYTHING).unwrap();
}

#[test]
fn a_vault_stops_growing_at_its_quota_and_can_still_change() {
    let world = World::with_settings(|options| options.account_mib = Some(1));
    let member = world.sign_up("laptop").logged_in();
    let sixteen = (0..16).fold(member.draft(), |draft, id| {
        draft.with_item(id, limits::ITEM_BYTES)
    });
    member.commit(&sixteen).unwrap();
    assert_eq!(
        member.commit(&member.draft().with_item(16, 1)),
        Err(Refusal::VaultFull)
    );
    world
        .server()
        .disk()
        .run("UPDATE accounts SET item_bytes = 2 * item_bytes");
    member.commit(&member.draft().with_item(0, 100)).unwrap();
    assert_eq!(
        member.commit(&member.draft().with_item(0, 101)),
        Err(Refusal::VaultFull)
    );
}

#[test]
fn only_so_many_entries_are_handed_back_at_once() {
    let member = World::new().sign_up("laptop").logged_in();
    let first = member.call(&EVERYTHING).unwrap().entries.remove(0);
    let restore_roster = |copies| {
        member.call(&RestoreRoster {
            account: member.account,
            entries: vec![first.clone(); copies],
        })
    };
    assert_eq!(
        [31, 32].map(restore_roster),
        [Ok(()), Err(Refusal::TooLarge)]
    );
}

#[test]
fn a_key_keeps_only_its_most_active_logins() {
    let world = World::new();
    let laptop = world.sign_up("laptop");
    let idle = laptop.logged_in();
    let caller = laptop.caller();
    world.clock.advance(MINUTE);
    laptop.sync().unwrap();
    let logins =
        Vec::from_iter((1..limits::LOGINS_PER_KEY).map(|_| caller.log_in(PASSWORD).unwrap()));
    assert_eq!(
        world.server().disk().count("logins"),
        limits::LOGINS_PER_KEY as i64
    );
    assert_eq!(idle.call(&EVERYTHING).err(), Some(Refusal::NoLogin));
    logins[0].call(&EVERYTHING).unwrap();
}

#[test]
fn whatever_has_expired_is_deleted_and_the_vault_stays() {
    let world = World::new();
    let laptop = world.sign_up("laptop");
    let server = world.server();
    laptop.add_passkeys_in_bulk(1);
    laptop.sync().unwrap();
    let newcomer = laptop
        .caller()
        .newcomer(&laptop.offer().unwrap().expose_link());
    newcomer.start_login(NEW_PASSWORD).unwrap();
    server.invite();
    let counts = || {
        server.service().run_housekeeping().unwrap();
        let tables = [
            "used_challenges",
            "attempts",
            "logins",
            "invitations",
            "pairings",
            "failures",
            "items",
        ];
        tables.map(|table| server.disk().count(table) > 0)
    };
    assert_eq!(counts(), [true; 7]);
    world.clock.advance(8 * DAY);
    assert_eq!(counts(), [false, false, false, false, false, false, true]);
    newcomer.call(&Hello {}).unwrap();
}
