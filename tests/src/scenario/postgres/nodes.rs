//! What one node does holds on the other at once.

use crate::programs::{App, Cluster, curl, eventually};
use crate::world::{NEW_PASSWORD, PASSWORD, password};
use passloom_core::{Error, Refusal};
use std::thread;
use std::time::Duration;

fn ports(cluster: &Cluster) -> [u16; 2] {
    cluster.nodes.each_ref().map(|node| node.port)
}

#[test]
#[ignore = "needs PostgreSQL and HAProxy"]
fn each_step_of_a_sign_up_a_login_a_pairing_and_a_removal_may_reach_another_node() {
    let cluster = Cluster::start();
    let mut laptop = App::blank(&ports(&cluster));
    laptop.sign_up(&cluster.nodes[0].invite()).unwrap();
    laptop.restart();
    laptop.add_and_sync().unwrap();
    let phone = laptop.pair();
    assert_eq!(phone.ids(), laptop.ids());

    let [one, two] = ports(&cluster);
    laptop.route.to(&[one]);
    phone.route.to(&[two]);
    phone.sync().unwrap();
    let plan = laptop
        .plan_removal(&phone.status().unwrap().device_id)
        .unwrap();
    laptop
        .remove(&plan, &[], &password(PASSWORD), None)
        .unwrap();
    assert!(matches!(phone.sync(), Err(Error::Removed { .. })));
}

#[test]
#[ignore = "needs PostgreSQL and HAProxy"]
fn wrong_passwords_count_once_each_whichever_node_they_reach() {
    let cluster = Cluster::start();
    let laptop = App::signed_up(&cluster.nodes[0].invite());
    let guess = |turn: usize| {
        laptop.route.to(&[ports(&cluster)[turn % 2]]);
        laptop.adopt_password(&password(NEW_PASSWORD)).unwrap_err()
    };
    for turn in 0..9 {
        assert_eq!(
            guess(turn),
            Refusal::WrongPassword {
                tries_left: 99 - turn as u32,
                wait: 0
            }
            .into()
        );
    }
    assert!(matches!(
        guess(9),
        Error::Refused(Refusal::WrongPassword {
            tries_left: 90,
            wait: 1..
        })
    ));
    for turn in [10, 11] {
        assert!(matches!(
            guess(turn),
            Error::Refused(Refusal::LockedOut { tries_left: 90, .. })
        ));
    }
}

#[test]
#[ignore = "needs PostgreSQL and HAProxy"]
fn an_invitation_that_many_use_at_once_on_two_nodes_makes_one_account() {
    let cluster = Cluster::start();
    for round in 1..=3 {
        let link = cluster.nodes[0].invite();
        let ready = std::sync::Barrier::new(6);
        let apps = [0, 1, 0, 1, 0, 1].map(|node| App::blank(&[ports(&cluster)[node]]));
        let outcomes = thread::scope(|scope| {
            let racers = apps
                .each_ref()
                .map(|app| scope.spawn(|| (ready.wait(), app.sign_up(&link)).1));
            racers.map(|racer| racer.join().unwrap())
        });
        let refusals: Vec<_> = outcomes.into_iter().filter_map(Result::err).collect();
        assert_eq!(refusals, [Refusal::InvitationInvalid; 5].map(Error::from));
        assert_eq!(
            cluster.postgres.ask("SELECT count(*) FROM accounts"),
            round.to_string()
        );
    }
}

#[test]
#[ignore = "needs PostgreSQL and HAProxy"]
fn a_commit_on_one_node_wakes_a_device_on_the_other_whatever_became_of_its_listener() {
    let cluster = Cluster::start();
    let laptop = App::signed_up(&cluster.nodes[0].invite());
    let phone = laptop.pair();
    let [one, two] = ports(&cluster);
    laptop.route.to(&[one]);
    phone.route.to(&[two]);
    let listeners = "FROM pg_stat_activity WHERE query IN ('LISTEN passloom', 'SELECT')";
    let hear = || {
        eventually(|| {
            Some(
                cluster
                    .postgres
                    .ask(&format!("SELECT count(*) {listeners}")),
            )
            .filter(|count| count == "2")
            .ok_or(String::new())
        })
    };
    let cut = || {
        assert_eq!(
            cluster.postgres.ask(&format!(
                "SELECT count(pg_terminate_backend(pid, 5000)) {listeners}"
            )),
            "2"
        )
    };

    // The second commit is made while nobody listens, and the third after they have connected
    // again.
    for is_cut in [false, true, false] {
        hear();
        phone.sync().unwrap();
        thread::scope(|scope| {
            let waiting = scope.spawn(|| phone.watch(Duration::from_secs(25)).unwrap());
            eventually(|| {
                (cluster.nodes[1].metric("waiting_devices") == 1)
                    .then_some(())
                    .ok_or(String::new())
            });
            is_cut.then(cut);
            laptop.add_and_sync().unwrap();
            // A poll that is not woken ends with nothing.
            assert_eq!(waiting.join().unwrap().map(|report| report.pulled), Some(1));
        });
    }
}

#[test]
#[ignore = "needs PostgreSQL and HAProxy"]
fn without_its_database_a_node_is_alive_and_not_ready_and_asks_for_patience() {
    let cluster = Cluster::start();
    let node = &cluster.nodes[0];
    let hello = cluster.scratch.file("hello", [1, 0, 0, 0, 0, 0]);
    let ask = || {
        curl(
            &node.url("/v1/hello"),
            &["--data-binary", &format!("@{hello}")],
        )
    };
    let health = || ["/healthz", "/readyz"].map(|path| curl(&node.url(path), &[]).status);
    assert_eq!((health(), ask().status), ([200, 200], 200));
    cluster.postgres.crash();
    assert_eq!(
        (health(), ask().status, ask().retry_after),
        ([200, 503], 503, "1".into())
    );
    cluster.postgres.resume();
    assert_eq!((health(), ask().status), ([200, 200], 200));
}
