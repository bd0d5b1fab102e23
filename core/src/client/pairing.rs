//! Adding a device, from both sides. Each wait is a short call, so that a front end can show
//! progress and cancel.

use super::Client;
use crate::account::{Admission, Mailbox};
use crate::crypto::Password;
use crate::error::Result;
use crate::host::User;
use crate::protocol::{NewDevice, system_time};
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use zeroize::Zeroizing;

/// A member's open invitation to one new device.
pub struct PairingOffer {
    client: Client,
    mailbox: Arc<Mailbox>,
}

/// A device that holds the pairing code and has proved the password.
#[derive(Debug)]
#[doc(alias = "JoinRequest")]
pub struct Newcomer(NewDevice);

/// A new device that is waiting for a member to admit it.
pub struct Joining {
    client: Client,
    /// Absent if the link had already made this device a member.
    admission: Option<Arc<Admission>>,
}

impl Client {
    /// Starts pairing on a member. The offer works once, for ten minutes.
    ///
    /// ```no_run
    /// use passloom_core::Password;
    /// use std::time::Duration;
    ///
    /// # let example = passloom_core::testing::Example::empty();
    /// # let client = &example.client;
    /// # let typed = "";
    /// # let user_confirms = |_name: &str| true;
    /// let offer = client.offer_pairing(&Password::new(typed))?;
    /// println!("On the new device, enter {}", *offer.expose_link());
    ///
    /// let newcomer = loop {
    ///     if let Some(newcomer) = offer.wait(Duration::from_secs(25))? {
    ///         break newcomer;
    ///     }
    /// };
    /// if user_confirms(newcomer.name()) {
    ///     offer.admit(&newcomer)?;
    /// } else {
    ///     offer.decline()?;
    /// }
    /// # Ok::<(), passloom_core::Error>(())
    /// ```
    pub fn offer_pairing(&self, password: &Password) -> Result<PairingOffer> {
        self.device.check_password(password)?;
        Ok(PairingOffer {
            client: self.clone(),
            mailbox: Arc::new(self.device.open_mailbox()?),
        })
    }

    /// Asks to join the account behind a pairing link, whose password this must be.
    ///
    /// A device that is or was in an account keeps its passkeys, which are merged into the one that
    /// it joins. So open it for this call with its own password, just typed: one that was left
    /// unlocked would give them to anyone.
    pub fn join(&self, link: &str, device_name: &str, password: &Password) -> Result<Joining> {
        let admission = self.device.ask_to_join(link, device_name, password)?;
        Ok(Joining {
            client: self.clone(),
            admission: admission.map(Arc::new),
        })
    }
}

impl PairingOffer {
    /// The same offer, for another user. See [`Client::with_user`].
    #[must_use]
    pub fn with_user(&self, user: Arc<dyn User>) -> Self {
        Self {
            client: self.client.with_user(user),
            mailbox: self.mailbox.clone(),
        }
    }

    /// To be shown, and as a QR code. To be typed, it splits at `#` into the server's address and a
    /// code.
    pub fn expose_link(&self) -> Zeroizing<String> {
        self.mailbox.link.expose()
    }

    /// When it stops working.
    pub fn expires(&self) -> SystemTime {
        system_time(self.mailbox.expires)
    }

    /// Waits up to `timeout`, and at most 25 seconds, for a device to ask.
    pub fn wait(&self, timeout: Duration) -> Result<Option<Newcomer>> {
        let device = self.client.device.read_mailbox(&self.mailbox, timeout)?;
        Ok(device.map(Newcomer))
    }

    /// Once the user has confirmed its name: signs it into the roster, and returns its id.
    pub fn admit(&self, newcomer: &Newcomer) -> Result<String> {
        let id = self.client.device.admit(&self.mailbox, &newcomer.0)?;
        Ok(id.to_string())
    }

    /// Ends the offer, and tells a device that has asked.
    pub fn decline(&self) -> Result<()> {
        self.client.device.close_mailbox(&self.mailbox)
    }
}

impl Newcomer {
    /// The name that it gave itself.
    pub fn name(&self) -> &str {
        &self.0.name
    }
}

impl Joining {
    /// The same request, for another user. See [`Client::with_user`].
    #[must_use]
    pub fn with_user(&self, user: Arc<dyn User>) -> Self {
        Self {
            client: self.client.with_user(user),
            admission: self.admission.clone(),
        }
    }

    /// Waits up to `timeout`, and at most 25 seconds. Once it returns true, this device is a member
    /// and has synced.
    pub fn wait(&self, timeout: Duration) -> Result<bool> {
        let device = &self.client.device;
        if let Some(admission) = &self.admission
            && !device.await_admission(admission, timeout)?
        {
            return Ok(false);
        }

        device.sync()?;
        Ok(true)
    }
}
