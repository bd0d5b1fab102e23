//! One seed's story: what the user, the operator and the network do, step by step.

use super::diary::{Diary, Kind};
use super::home::Home;
use super::ledger::{Account, AccountId, Key, Ledger};
use super::network::{Fault, Network};
use crate::world::{Backup, DAY, HOUR, MINUTE, PASSWORD, Registered, Site, World};
use fastrand::Rng;
use passloom_core::{Error, PasskeyKind, PasskeyState, testing};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use tempfile::TempDir;

const STEPS: usize = 36;

/// An error here has been judged to be expected, and only ends its step.
pub(super) type Outcome = Result<(), Error>;

/// A passkey that the site has accepted, and what the user has done to it.
pub(super) struct Given {
    pub(super) registered: Registered,
    pub(super) number: usize,
    user: u64,
    /// The home on which it was made.
    pub(super) maker: usize,
    /// Each state that a step has put it in, on whichever home.
    pub(super) edits: Vec<PasskeyState>,
    /// Labels that some home has shown and then replaced.
    pub(super) old_labels: BTreeSet<String>,
    /// Some home has destroyed its copy, within the rules.
    pub(super) destroyed: bool,
}

pub(super) struct Story<'a> {
    pub(super) diary: &'a mut Diary,
    pub(super) rng: Rng,
    pub(super) site: Rc<Site>,
    pub(super) homes: Vec<Home>,
    pub(super) network: Network,
    pub(super) ledger: Ledger,
    pub(super) given: BTreeMap<Key, Given>,
    /// The password that an entry would set if it were sent now.
    pub(super) meant_password: String,
    /// The one that the user last made.
    pub(super) account: AccountId,
    /// Another home has synced in the middle of this step.
    pub(super) raced: bool,
    backups: Vec<(Backup, BTreeMap<AccountId, Account>)>,
    pub(super) world: World,
}

impl<'a> Story<'a> {
    pub(super) fn new(seed: u64, diary: &'a mut Diary) -> Self {
        testing::seed_this_thread(seed);
        // Flushing to a disk would take most of the time.
        let world = World::without_sockets(
            TempDir::new_in("/dev/shm")
                .or_else(|_| TempDir::new())
                .unwrap(),
        );
        let mut rng = Rng::with_seed(seed);
        let network = Network::default();
        let home = |number| {
            let device = world.blank(&format!("home {number}"));
            network.connect(number, &device.wire);
            Home::new(device)
        };
        Self {
            homes: (0..rng.usize(2..=4)).map(home).collect(),
            site: Rc::new(Site::new()),
            ledger: Ledger::default(),
            given: BTreeMap::new(),
            meant_password: PASSWORD.into(),
            account: AccountId::default(),
            raced: false,
            backups: Vec::new(),
            diary,
            rng,
            network,
            world,
        }
    }

    pub(super) fn tell(mut self) {
        // Some stories have no restore, so that nothing in them can be excused by one.
        let restores = self.rng.u8(..4) > 0;
        if restores && self.rng.u8(..4) == 0 {
            self.back_up();
        }
        self.sign_up();
        self.create(0).unwrap();
        self.pair(0, 1).unwrap();
        if restores {
            self.back_up();
        }
        for _ in 0..STEPS {
            self.step(restores);
        }
        self.end();
    }

    fn step(&mut self, restores: bool) {
        let home = self.some_home(|home| home.status.is_some()).unwrap();
        let other = self.rng.usize(..self.homes.len());
        match self.rng.u8(..100) {
            0..9 => self.troubled(6, [home; 2], |story| story.create(home)),
            9..19 => drop(self.create_away_and_lock(home)),
            19..46 => self.troubled(4, [home; 2], |story| story.edit(home)),
            46..62 => self.troubled(6, [home; 2], |story| story.sync_and_mend(home)),
            62..70 if home != other => {
                self.troubled(22, [home, other], |story| story.pair(home, other))
            }
            70..74 => self.troubled(6, [home; 2], |story| story.remove(home)),
            74..77 => self.troubled(6, [home; 2], |story| story.change_password(home)),
            77..80 => self.troubled(14, [other; 2], |story| story.recover(other)),
            80..84 => self.crash(home),
            84..90 => self.wait(),
            90..94 if restores => self.back_up(),
            94..100 if restores => self.restore(),
            _ => self.troubled(4, [home; 2], |story| story.edit(home)),
        }

        // Most of the time the vault is locked again before the user's next step.
        if self.rng.u8(..4) > 0 {
            self.troubled(2, [home; 2], |story| story.deliver(home));
        }
        if self.rng.bool() {
            self.deliver_late_request();
        }
    }

    pub(super) fn some_home(&mut self, fits: impl Fn(&Home) -> bool) -> Option<usize> {
        let fitting: Vec<_> = (0..self.homes.len())
            .filter(|home| fits(&self.homes[*home]))
            .collect();
        self.rng.choice(fitting)
    }

    /// Runs a step of about so many `requests` among the `busy` homes, perhaps with a fault at one
    /// of them.
    fn troubled(
        &mut self,
        requests: u32,
        busy: [usize; 2],
        step: impl FnOnce(&mut Self) -> Outcome,
    ) {
        let rival = self
            .some_home(|home| home.status.is_some())
            .filter(|rival| !busy.contains(rival));
        let fault = match self.rng.u8(..16) {
            0..2 => Some(Fault::LostRequest),
            2..4 => Some(Fault::LostReply),
            4 => Some(Fault::LateRequest),
            5 => Some(Fault::CrashBeforeSending),
            6 => Some(Fault::CrashBeforeReply),
            7..10 => rival.map(|rival| Fault::Race(rival, (*self.homes[rival].device).clone())),
            _ => None,
        };
        // A login or a repair makes a step longer.
        let requests = requests * [1, 1, 1, 3][self.rng.usize(..4)];
        self.network.state().planned = fault.map(|fault| (fault, self.rng.u32(..requests)));
        drop(step(self));
        let mut network = self.network.state();
        (network.planned, self.raced) = (None, false);
        if let Some(crashed) = network.crashed.take() {
            self.homes[crashed].device.restart();
        }
    }

    pub(super) fn create(&mut self, home: usize) -> Outcome {
        let known = self.rng.choice(self.given.values()).map(|given| given.user);
        let user = known
            .filter(|_| self.rng.u8(..4) == 0)
            .unwrap_or_else(|| self.site.new_user());
        for (key, (info, _)) in &self.homes[home].passkeys {
            let older = self.given.get_mut(key).unwrap();
            if older.user == user && info.state == PasskeyState::Live {
                older.edits.push(PasskeyState::Replaced);
            }
        }
        let number = self.given.len();
        self.begin(home, "create", &format!("key {number} for user {user}"));
        let registered = self
            .site
            .register_user(&self.homes[home].device, user, PasskeyKind::Synced)
            .unwrap();
        let key = registered.id.clone();
        let told = registered.flags.backup_state;
        let (edits, old_labels) = Default::default();
        self.given.insert(
            key.clone(),
            Given {
                registered,
                number,
                user,
                maker: home,
                edits,
                old_labels,
                destroyed: false,
            },
        );
        self.review(home, None);
        self.diary.count(Kind::Steps, "create");
        assert_eq!(
            self.homes[home].passkeys[&key].0.backup_state, told,
            "the site was told another BS"
        );
        Ok(())
    }

    fn edit(&mut self, home: usize) -> Outcome {
        use PasskeyState::{Live, Purged, Replaced, Trashed};
        let Some((key, (info, _))) = self.rng.choice(&self.homes[home].passkeys) else {
            return Ok(());
        };
        let key = key.clone();
        let label = format!("label {}", self.diary.lines.len());
        let given = self.given.get_mut(&key).unwrap();
        let (what, state) = match (info.state, self.rng.u8(..10)) {
            (_, 0) => ("sign_in", None),
            (Live, 1..6) | (_, 1) => ("rename", None),
            (Live, _) | (Replaced, 2..4) => ("delete", Some(Trashed)),
            (_, 2..7) => ("restore", Some(Live)),
            _ => ("purge", Some(Purged)),
        };
        given.edits.extend(state);
        if what == "rename" {
            given.old_labels.insert(info.label.clone());
        }
        let number = given.number;
        self.begin(home, what, &format!("key {number}"));
        let device = &self.homes[home].device;
        let edited = match what {
            "rename" => device.rename(&key, &label),
            "delete" => device.delete(&key),
            "restore" => device.restore(&key),
            "purge" => device.purge(&key),
            _ => {
                self.check_sign_in(home, &key);
                return Ok(());
            }
        };
        self.diary.count(Kind::Steps, what);
        let upload = edited.unwrap().upload_error.map_or(Ok(()), Err);
        self.conclude(
            home,
            upload,
            (what == "purge").then_some(&key),
            |_, error| *error == Error::LoginEnded,
        )
    }

    fn crash(&mut self, home: usize) {
        self.diary
            .note(Kind::Faults, "restart", &format!("of home {home}"));
        self.homes[home].device.restart();
    }

    fn wait(&mut self) {
        let seconds =
            [6 * MINUTE, HOUR, DAY, 16 * DAY, 30 * DAY - 1, 30 * DAY][self.rng.usize(..6)];
        self.diary
            .note(Kind::Steps, "wait", &format!("{seconds} s"));
        self.world.clock.advance(seconds);
    }

    fn back_up(&mut self) {
        self.diary.note(
            Kind::Steps,
            "server_backup",
            &self.backups.len().to_string(),
        );
        self.backups
            .push((self.world.server().back_up(), self.ledger.server.clone()));
    }

    fn restore(&mut self) {
        let number = self
            .rng
            .usize(..self.backups.len())
            .max(self.rng.usize(..self.backups.len()));
        self.diary.note(
            Kind::Faults,
            "server_restore",
            &format!("from backup {number}"),
        );
        self.world.server().restore(&self.backups[number].0);
        self.ledger.server = self.backups[number].1.clone();
        self.homes
            .iter_mut()
            .for_each(|home| home.may_be_ahead = true);
    }

    fn deliver_late_request(&mut self) {
        let Some((home, exchange)) = self.network.state().late.pop() else {
            return;
        };
        self.diary.note(
            Kind::Faults,
            "late_arrival",
            &format!("of {} from home {home}", exchange.path),
        );
        drop(self.network.deliver(home, &exchange, false));
        self.review(home, None);
    }
}
