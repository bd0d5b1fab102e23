//! Several handles on one unlocked device, each with a user of its own.

use crate::world::*;
use passloom_core::protocol::ServerAddress;
use passloom_core::testing::{Cancellation, Transport};
use passloom_core::{Client, Error, Prompt, Reply, User};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

const LONG_POLL: Duration = Duration::from_secs(25);

#[derive(Default)]
struct CountingUser {
    prompts: AtomicUsize,
    cancellation_checks: AtomicUsize,
    has_cancelled: AtomicBool,
}

impl CountingUser {
    fn prompts(&self) -> usize {
        self.prompts.load(Ordering::SeqCst)
    }

    /// Sending a request takes two checks or three, so several more mean that it is being held.
    fn wait_until_polling(&self) {
        let began = Instant::now();
        while self.cancellation_checks.load(Ordering::SeqCst) < 6 {
            assert!(began.elapsed() < LONG_POLL, "the user is never asked");
            thread::sleep(Duration::from_millis(10));
        }
    }
}

impl User for CountingUser {
    fn ask(&self, _: &Prompt) -> Reply {
        self.prompts.fetch_add(1, Ordering::SeqCst);
        Reply::verified_by_host()
    }

    fn has_cancelled(&self) -> bool {
        self.cancellation_checks.fetch_add(1, Ordering::SeqCst);
        self.has_cancelled.load(Ordering::SeqCst)
    }
}

/// Reaches the test's server over TLS, and passes each call's cancellation on.
struct Direct(Arc<TestServer>);

impl Transport for Direct {
    fn post(
        &self,
        to: &ServerAddress,
        path: &str,
        body: &[u8],
        _: Duration,
    ) -> Result<(u16, Vec<u8>), Error> {
        self.0.post(to, path, body)
    }

    fn post_cancellable(
        &self,
        to: &ServerAddress,
        path: &str,
        body: &[u8],
        _: Duration,
        cancellation: &Cancellation,
    ) -> Result<(u16, Vec<u8>), Error> {
        self.0.post_cancellable(to, path, body, cancellation)
    }
}

fn unlock_directly(device: &Device) -> Client {
    let transport = Arc::new(Direct(device.world.server()));
    let host = device.host().with_transport(transport);
    Client::unlock(&device.home, host, &password(PASSWORD)).unwrap()
}

#[test]
fn cancelling_one_handle_leaves_the_long_poll_of_another_running() {
    let laptop = World::new().sign_up("laptop");
    let client = unlock_directly(&laptop);
    let offer = client.offer_pairing(&password(PASSWORD)).unwrap();

    let leaving_user = Arc::<CountingUser>::default();
    let staying_user = Arc::<CountingUser>::default();
    let leaving = client.with_user(leaving_user.clone());
    let staying = offer.with_user(staying_user.clone());

    thread::scope(|scope| {
        let cancelled = scope.spawn(|| leaving.watch(LONG_POLL));
        let waiting = scope.spawn(|| staying.wait(LONG_POLL));
        leaving_user.wait_until_polling();
        staying_user.wait_until_polling();

        leaving_user.has_cancelled.store(true, Ordering::SeqCst);
        assert_eq!(cancelled.join().unwrap(), Err(Error::Cancelled));
        assert!(!waiting.is_finished());

        let phone = laptop.world.blank("phone");
        phone.join(&offer.expose_link()).unwrap();
        assert_eq!(waiting.join().unwrap().unwrap().unwrap().name(), "phone");
    });

    // The connections that were used keep nothing of the cancellation.
    client.sync().unwrap();
}

#[test]
fn each_prompt_reaches_the_user_of_its_own_handle() {
    let laptop = World::new().sign_up("laptop");
    laptop
        .person
        .answers(|_| panic!("the first user was asked"));

    let users = [1, 2].map(|passkeys| (Arc::<CountingUser>::default(), passkeys));
    thread::scope(|scope| {
        for (user, passkeys) in &users {
            let handle = laptop.with_user(user.clone());
            scope.spawn(move || {
                for _ in 0..*passkeys {
                    Site::at(&format!("site-{passkeys}.example.com")).register(&handle);
                }
            });
        }
    });

    for (user, passkeys) in &users {
        assert_eq!(user.prompts(), *passkeys);
    }
}

#[test]
fn a_handle_shares_the_login_and_outlives_the_client_that_made_it() {
    let laptop = World::new().sign_up("laptop");
    let client = unlock_directly(&laptop);
    let handle = client.with_user(Arc::<CountingUser>::default());
    assert_eq!(handle.login_status(), None);

    client.sync().unwrap();
    drop(client);
    assert!(handle.login_status().is_some());
    handle.sync().unwrap();
}
