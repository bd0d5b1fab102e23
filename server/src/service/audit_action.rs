//! What an entry of the audit log says was done. Programs that read an export match on the codes.

use passloom_core::protocol::EventKind;

#[derive(Clone, Copy)]
pub(crate) enum AuditAction {
    /// Something of which a managed account's own devices are told.
    Event(EventKind),
    AccountAssigned,
    AuditDownloaded,
    CodeIssued,
    ConsoleEnrolled,
    ConsolePasskeyNotice,
    ConsoleRefused,
    ConsoleSignIn,
    ConsoleSignOut,
    ConsoleUserInvited,
    ConsoleUserRemoved,
    DeviceBlocked,
    ErasureOrdered,
    GroupChanged,
    GroupCreated,
    GroupDeleted,
    GroupJoined,
    GroupLeft,
    GroupRenamed,
    Invited,
    Login,
    OrganisationFounded,
    PersonActivated,
    PersonChanged,
    PersonCreated,
    PersonDeactivated,
    PersonDeleted,
    PolicyPublished,
    Refused,
    ScimTokenIssued,
    SignOnRefused,
    SignedOn,
}

impl AuditAction {
    pub(crate) fn code(self) -> &'static str {
        match self {
            Self::Event(kind) => kind.code(),
            Self::AccountAssigned => "account_assigned",
            Self::AuditDownloaded => "audit_downloaded",
            Self::CodeIssued => "code_issued",
            Self::ConsoleEnrolled => "console_enrolled",
            Self::ConsolePasskeyNotice => "console_passkey_notice",
            Self::ConsoleRefused => "console_refused",
            Self::ConsoleSignIn => "console_sign_in",
            Self::ConsoleSignOut => "console_sign_out",
            Self::ConsoleUserInvited => "console_user_invited",
            Self::ConsoleUserRemoved => "console_user_removed",
            Self::DeviceBlocked => "device_blocked",
            Self::ErasureOrdered => "erasure_ordered",
            Self::GroupChanged => "group_changed",
            Self::GroupCreated => "group_created",
            Self::GroupDeleted => "group_deleted",
            Self::GroupJoined => "group_joined",
            Self::GroupLeft => "group_left",
            Self::GroupRenamed => "group_renamed",
            Self::Invited => "invited",
            Self::Login => "login",
            Self::OrganisationFounded => "organisation_founded",
            Self::PersonActivated => "person_activated",
            Self::PersonChanged => "person_changed",
            Self::PersonCreated => "person_created",
            Self::PersonDeactivated => "person_deactivated",
            Self::PersonDeleted => "person_deleted",
            Self::PolicyPublished => "policy_published",
            Self::Refused => "refused",
            Self::ScimTokenIssued => "scim_token_issued",
            Self::SignOnRefused => "sign_on_refused",
            Self::SignedOn => "signed_on",
        }
    }
}
