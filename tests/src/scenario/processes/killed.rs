//! SIGKILL, for the device or the server, at steps spread over each operation. The same command is
//! then run again.
//!
//! `PASSLOOM_KILL_STRIDE=1` strikes at every step.

use crate::programs::{Home, Ran, Registered, Relay, Scratch, ServerProcess, free_port};
use std::process::Child;
use std::thread::sleep;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Victim {
    Device,
    Server,
}

#[derive(Clone, Copy, Debug)]
struct Strike {
    victim: Victim,
    step: usize,
}

struct Stage {
    scratch: Scratch,
    relay: Relay,
    server: ServerProcess,
    laptop: Home,
    passkeys: Vec<Registered>,
    random: fastrand::Rng,
    /// How many steps the last command took, and whether the strike came before it ended.
    steps: usize,
    struck: bool,
}

impl Stage {
    /// Runs `story` once undisturbed, to count its steps, and then once for each strike. Whatever a
    /// site was given must in the end sign in on a new device.
    fn play(mut story: impl FnMut(&mut Self, Strike, &str)) {
        let scratch = Scratch::new();
        let port = free_port();
        let relay = Relay::to(port);
        let url = format!("https://127.0.0.1:{}", relay.port);
        let server = ServerProcess::start_in(
            &scratch,
            scratch.path("fabric"),
            port,
            &["--public-url", &url],
        );
        let laptop = Home::new(&scratch, "laptop");
        laptop.sign_up(&server.invite());
        let passkeys = vec![laptop.register("first", &[])];
        let random = fastrand::Rng::with_seed(1);
        let mut stage = Self {
            scratch,
            relay,
            server,
            laptop,
            passkeys,
            random,
            steps: 0,
            struck: false,
        };

        story(
            &mut stage,
            Strike {
                victim: Victim::Device,
                step: usize::MAX,
            },
            "undisturbed",
        );
        let steps = stage.steps;
        let stride = std::env::var("PASSLOOM_KILL_STRIDE")
            .map_or((steps / 4) | 1, |stride| stride.parse().unwrap());
        let mut struck = 0;
        // From the end, where the commit is. The victims are one step apart, and an odd stride
        // alternates between requests and answers.
        for (victim, last) in [(Victim::Device, steps - 1), (Victim::Server, steps - 2)] {
            for step in (1..=last).rev().step_by(stride) {
                println!("killing the {victim:?} at step {step} of {steps}");
                story(
                    &mut stage,
                    Strike { victim, step },
                    &format!("{victim:?}-{step}"),
                );
                struck += usize::from(stage.struck);
            }
        }
        println!("{struck} strikes came in time");
        assert!(struck > 0);
        let fresh = stage.laptop.pair("fresh");
        assert!(stage.passkeys.iter().all(|passkey| fresh.sign_in(passkey)));
    }

    /// Lets a command run into the strike. The server is up again afterwards.
    fn suffer(&mut self, strike: Strike, start: impl FnOnce(&Self) -> Child) -> Ran {
        let before = self.relay.steps();
        let mut child = start(self);
        self.struck = false;
        while !self.struck && child.try_wait().unwrap().is_none() {
            self.struck = self.relay.steps() - before >= strike.step;
            sleep(Duration::from_micros(if self.struck {
                self.random.u64(..2000)
            } else {
                200
            }));
        }
        match strike.victim {
            _ if !self.struck => {}
            Victim::Device => child.kill().unwrap(),
            Victim::Server => self.server.kill(),
        }
        let ran = Ran::from(child);
        self.steps = self.relay.steps() - before;
        self.server.resume();
        assert!(matches!(ran.exit, None | Some(0 | 4)), "{ran:?}");
        ran
    }

    /// The command is struck, and must then succeed.
    fn suffer_and_repeat(&mut self, strike: Strike, device: &Home, arguments: &[&str]) {
        self.suffer(strike, |_| device.spawn(arguments, ""));
        device.run(arguments).json();
    }
}

#[test]
fn during_create_no_key_that_a_site_got_is_lost_and_backup_state_stays_true() {
    let mut witness = None;
    Stage::play(|stage, strike, name| {
        let witness = witness.get_or_insert_with(|| stage.laptop.pair("witness"));
        let mut registration = None;
        let ran = stage.suffer(strike, |stage| {
            let (child, begun) = stage.laptop.begin_registering(name, &[]);
            registration = Some(begun);
            child
        });
        // A response that was printed reaches the site, even if the process died straight after.
        if ran.stdout.ends_with('\n') {
            let passkey = registration.unwrap().finish(&Ran {
                exit: Some(0),
                ..ran
            });
            witness.run(&["sync"]).json();
            assert!(!passkey.backed_up || witness.list(&[]).contains(&passkey.id));
            stage.passkeys.push(passkey);
        }
    });
}

#[test]
fn during_sync_nothing_is_lost_or_taken_for_a_rollback() {
    Stage::play(|stage, strike, name| {
        stage
            .passkeys
            .push(stage.laptop.register(name, &["--offline"]));
        stage.suffer_and_repeat(strike, &stage.laptop.clone(), &["sync"]);
    });
}

#[test]
fn during_sign_up_the_kit_that_was_saved_is_the_accounts() {
    Stage::play(|stage, strike, name| {
        let device = Home::new(&stage.scratch, name);
        let link = stage.server.invite();
        stage.suffer_and_repeat(
            strike,
            &device,
            &[
                "signup",
                &link,
                "--account",
                name,
                "--device",
                name,
                "--kit",
                &device.kit(),
            ],
        );
        device.run(&["kit", "check", "--kit", &device.kit()]).json();
    });
}

#[test]
fn during_join_the_device_can_still_join() {
    Stage::play(|stage, strike, name| {
        let device = Home::new(&stage.scratch, name);
        let (waiting, offer) = stage.laptop.offer();
        stage.suffer(strike, |_| {
            device.spawn(
                &["join", offer["link"].as_str().unwrap(), "--device", name],
                "",
            )
        });
        // The member's command ends with the server, so that takes a new link.
        let (_waiting, offer) = if strike.victim == Victim::Server {
            stage.laptop.offer()
        } else {
            (waiting, offer)
        };
        device
            .run(&["join", offer["link"].as_str().unwrap(), "--device", name])
            .json();
        assert!(device.sign_in(&stage.passkeys[0]));
    });
}

#[test]
fn during_removal_the_device_ends_up_cut_off() {
    Stage::play(|stage, strike, name| {
        let device = stage.laptop.pair(name);
        stage.suffer_and_repeat(
            strike,
            &stage.laptop.clone(),
            &["device", "remove", &device.id()],
        );
        device.run(&["sync"]).fails(3, "removed");
    });
}

#[test]
fn during_recovery_the_kit_that_was_saved_is_the_one_that_works_next() {
    Stage::play(|stage, strike, name| {
        let device = Home::new(&stage.scratch, name);
        let kit = stage.laptop.kit();
        let recover = [
            "recover",
            "--kit",
            &kit,
            "--new-kit",
            &device.kit(),
            "--device",
            name,
            "--remove-others",
        ];
        stage.suffer_and_repeat(strike, &device, &recover);
        assert!(device.sign_in(&stage.passkeys[0]));
        stage.laptop = device;
    });
}
