//! The parts of the site that the policy guards.

use crate::db::User;
use crate::visit::{HttpError, Outcome, Visit};
use actix_web::http::StatusCode;
use passloom_rp::{Level, Refusal, Request, Verdict};

#[derive(PartialEq)]
pub(crate) struct Area {
    /// Its path, and its application in the policy.
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    pub(crate) about: &'static str,
}

pub(crate) const AREAS: [Area; 4] = [
    Area {
        name: "notice-board",
        title: "Notice board",
        about: "News that any member may read.",
    },
    Area {
        name: "payslips",
        title: "Payslips",
        about: "Private things that are yours alone.",
    },
    Area {
        name: "control-room",
        title: "Control room",
        about: "Switches that affect everyone.",
    },
    Area {
        name: "staff-room",
        title: "Staff room",
        about: "For passkeys from the company's own devices.",
    },
];

pub(crate) const PASSKEYS: Area = Area {
    name: "passkeys",
    title: "Your passkeys",
    about: "Add and remove passkeys.",
};

impl Area {
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        AREAS
            .iter()
            .chain([&PASSKEYS])
            .find(|area| area.name == name)
    }

    pub(crate) fn request(&self, visit: &Visit) -> Outcome<Request> {
        let mut request = Request::to(self.name);
        if let Some(peer) = visit.request.peer_addr() {
            request = request.at_address(peer.ip());
        }
        // Otherwise whoever reached level 2 could add a security key of their own, and so reach
        // level 3.
        if *self == PASSKEYS
            && let Some(user) = visit.session.user_handle()
        {
            let passkeys = visit.site.db.passkeys_of(user)?;
            if passkeys.iter().any(|passkey| passkey.hardware) {
                request = request.at_least(Level::Aal3);
            }
        }
        Ok(request)
    }

    pub(crate) fn check(&self, visit: &mut Visit) -> Outcome<Verdict> {
        let request = self.request(visit)?;
        Ok(visit.site.rp.check(&mut visit.session, &request))
    }

    /// The user, if they may be here now.
    pub(crate) fn admit(&self, visit: &mut Visit) -> Outcome<User> {
        match self.check(visit)?.refusal {
            Some(refusal) => Err(HttpError::new(
                StatusCode::FORBIDDEN,
                format!("{refusal} Reload this page to go on."),
            )),
            None => visit.user(),
        }
    }
}

/// Those that the policy names, each with its verdict. Only a company's policy has the staff room.
pub(crate) fn doors(visit: &mut Visit) -> Outcome<Vec<(&'static Area, Verdict)>> {
    let mut doors = AREAS
        .iter()
        .map(|area| Ok((area, area.check(visit)?)))
        .collect::<Outcome<Vec<_>>>()?;
    doors.retain(|(_, verdict)| verdict.refusal != Some(Refusal::UnknownApplication));
    Ok(doors)
}

/// Where to go after a proof: the area that the form names, and so never another site.
pub(crate) fn destination(visit: &Visit) -> String {
    format!(
        "/{}",
        Area::named(&visit.field("area")).map_or("verdict", |area| area.name)
    )
}
