//! The commands. Each module holds the arguments of a few, and what they do.

mod account;
mod agent;
mod devices;
mod doctor;
mod edit;
mod exchange;
mod factors;
mod kit;
mod list;
mod manual;
mod org;
mod pairing;
mod password;
mod recover;
mod sharing;
mod signup;
mod sync;
mod webauthn;

pub(crate) use webauthn::NOT_BACKED_UP;

use crate::browser;
use crate::context::Context;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Create an account, with this as its first device
    Signup(signup::SignUp),
    /// Add this device to an account, with the link from `passloom device add`
    Join(pairing::Join),
    /// Add, list and remove devices
    #[command(subcommand)]
    Device(devices::Command),
    /// Open the window, which does most of this without a terminal
    #[cfg(feature = "window")]
    Window,
    /// Set up Chromium and Firefox to use Passloom
    #[command(subcommand)]
    Browser(browser::Command),
    /// Keep the vault unlocked and in sync, until it is idle for 30 minutes
    Unlock,
    /// Lock the vault now
    Lock,
    /// Set a PIN to type in place of the password while the vault is unlocked
    #[command(subcommand)]
    Pin(agent::Pin),
    /// The background process that holds the unlocked vault
    #[command(subcommand)]
    Agent(agent::Command),
    /// Make a passkey: reads a site's creation options as JSON, and prints the response
    Create(webauthn::Create),
    /// Sign in: reads a site's request options as JSON, and prints the response
    Get(webauthn::Get),
    /// List or search the passkeys on this device
    List(list::List),
    /// Give a passkey a label
    Rename(edit::Rename),
    /// Move a passkey to the trash for 30 days
    Delete(edit::Target),
    /// Take a passkey out of the trash
    Restore(edit::Target),
    /// Destroy a passkey that is in the trash
    Purge(edit::Target),
    /// Bring passkeys in from another provider's export, or from one of Passloom's
    Import(exchange::Import),
    /// Write the passkeys to an encrypted file
    Export(exchange::Export),
    /// Give a copy of one passkey to another account
    Share(sharing::Share),
    /// Take a passkey, with the link from someone's `passloom share`
    Receive(sharing::Receive),
    /// Fetch and verify what changed, and upload what is pending
    Sync(sync::Sync),
    /// Show how this device stands
    Status,
    /// List the passkeys that are exposed, not backed up, or old
    Review,
    /// Show what has happened to the account
    History(account::History),
    /// Check this device, the server and your ways back in
    Doctor(doctor::Doctor),
    /// Change the password, or take up one that was changed elsewhere
    #[command(subcommand)]
    Password(password::Command),
    /// Check or replace the recovery kit
    #[command(subcommand)]
    Kit(kit::Command),
    /// Set up an authenticator app as a second factor for recovery
    #[command(subcommand)]
    Totp(factors::Totp),
    /// Manage the mail addresses that notices go to
    #[command(subcommand)]
    Address(factors::Address),
    /// Get back in with the recovery kit, after losing your devices or your password
    Recover(recover::Recover),
    /// Carry the passkeys to a new account, when the server is lost or cannot be trusted
    Move(signup::Move),
    /// Make this a managed device, or administer an organisation
    #[command(subcommand)]
    Org(org::Command),
    /// Close the account
    #[command(subcommand)]
    Account(account::Command),
    /// Destroy the passkeys on a device that no longer belongs to an account
    Erase,
    /// Print completions for a shell
    Completions(manual::Completions),
    /// Write the manual pages
    Manual(manual::Manual),
}

impl Command {
    /// Such a command asks nothing and uses no passkey, so the agent may run it for any process of
    /// the same user.
    pub(crate) fn needs_only_an_unlocked_vault(&self, cx: &Context) -> bool {
        match self {
            Self::List(_) | Self::Status => true,
            Self::Sync(sync) => sync.is_plain() && !cx.offline,
            Self::Rename(_)
            | Self::Restore(_)
            | Self::Review
            | Self::History(_)
            | Self::Device(devices::Command::List) => !cx.offline,
            _ => false,
        }
    }

    pub(crate) fn run(&self, cx: &Context) -> Result {
        match self {
            Self::Signup(command) => command.run(cx),
            Self::Join(command) => command.run(cx),
            Self::Device(command) => command.run(cx),
            #[cfg(feature = "window")]
            Self::Window => crate::window::manage(&cx.home),
            Self::Browser(command) => command.run(cx),
            Self::Unlock => agent::unlock(cx),
            Self::Lock => agent::lock(cx),
            Self::Pin(command) => command.run(cx),
            Self::Agent(command) => command.run(cx),
            Self::Create(command) => command.run(cx),
            Self::Get(command) => command.run(cx),
            Self::List(command) => command.run(cx),
            Self::Rename(command) => command.run(cx),
            Self::Delete(target) => target.delete(cx),
            Self::Restore(target) => target.restore(cx),
            Self::Purge(target) => target.purge(cx),
            Self::Import(command) => command.run(cx),
            Self::Export(command) => command.run(cx),
            Self::Share(command) => command.run(cx),
            Self::Receive(command) => command.run(cx),
            Self::Sync(command) => command.run(cx),
            Self::Status => sync::status(cx),
            Self::Review => list::review(cx),
            Self::History(command) => command.run(cx),
            Self::Doctor(command) => command.run(cx),
            Self::Password(command) => command.run(cx),
            Self::Kit(command) => command.run(cx),
            Self::Totp(command) => command.run(cx),
            Self::Address(command) => command.run(cx),
            Self::Recover(command) => command.run(cx),
            Self::Move(command) => command.run(cx),
            Self::Org(command) => command.run(cx),
            Self::Account(command) => command.run(cx),
            Self::Erase => account::erase(cx),
            Self::Completions(command) => command.run(cx),
            Self::Manual(command) => command.run(cx),
        }
    }
}
