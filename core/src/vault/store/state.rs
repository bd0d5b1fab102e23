//! The one record that holds this device's membership, and any enrolment or application under way.

use super::Tx;
use super::schema::state;
use crate::error::{Error, Result};
use crate::vault::{Application, Enrolment, Membership};
use borsh::{BorshDeserialize, BorshSerialize};
use diesel::prelude::*;

/// No passkey can be used without the record, and no server has it, so it is stored twice.
const COPIES: [i32; 2] = [1, 2];

#[derive(Default, BorshSerialize, BorshDeserialize)]
pub(super) struct State {
    membership: Option<Membership>,
    enrolment: Option<Enrolment>,
    application: Option<Application>,
}

impl Tx<'_> {
    fn state(&mut self) -> Result<State> {
        match self.state_copy(COPIES[0]) {
            Err(Error::StoreDamaged) => {
                tracing::warn!("the first copy of the device's record is damaged");
                self.state_copy(COPIES[1])
            }
            first => first,
        }
    }

    fn state_copy(&mut self, id: i32) -> Result<State> {
        let sealed: Vec<u8> = state::table.find(id).select(state::sealed).first(self.db)?;
        self.open("state", &[], &sealed)
    }

    pub(crate) fn state_is_whole(&mut self) -> bool {
        COPIES.iter().all(|id| self.state_copy(*id).is_ok())
    }

    pub(super) fn save_state(&mut self, value: &State) -> Result<()> {
        let sealed = self.seal("state", &[], value);
        for id in COPIES {
            diesel::replace_into(state::table)
                .values((state::id.eq(id), state::sealed.eq(&sealed)))
                .execute(self.db)?;
        }
        self.set_in_use(
            value.membership.is_some() || value.enrolment.is_some() || value.application.is_some(),
        )
    }

    /// Fails if the device is not set up.
    pub(crate) fn membership(&mut self) -> Result<Membership> {
        let state = self.state()?;
        match state.membership {
            Some(membership) => Ok(membership),
            None if state.enrolment.is_some() => Err(Error::SetUpUnfinished),
            None => Err(Error::NotSetUp),
        }
    }

    pub(crate) fn optional_membership(&mut self) -> Result<Option<Membership>> {
        Ok(self.state()?.membership)
    }

    /// The enrolment that has been begun and not completed, if there is one.
    pub(crate) fn enrolment(&mut self) -> Result<Option<Enrolment>> {
        Ok(self.state()?.enrolment)
    }

    pub(crate) fn save_membership(&mut self, membership: Membership) -> Result<()> {
        let state = State {
            membership: Some(membership),
            ..self.state()?
        };
        self.save_state(&state)
    }

    pub(crate) fn update_membership(&mut self, change: impl FnOnce(&mut Membership)) -> Result<()> {
        let mut membership = self.membership()?;
        change(&mut membership);
        self.save_membership(membership)
    }

    pub(crate) fn application(&mut self) -> Result<Option<Application>> {
        Ok(self.state()?.application)
    }

    pub(crate) fn save_application(&mut self, application: Option<Application>) -> Result<()> {
        let state = State {
            application,
            ..self.state()?
        };
        self.save_state(&state)
    }

    pub(crate) fn save_enrolment(&mut self, enrolment: Option<Enrolment>) -> Result<()> {
        let state = State {
            enrolment,
            ..self.state()?
        };
        self.save_state(&state)
    }
}
