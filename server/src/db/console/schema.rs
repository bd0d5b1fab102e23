//! The console's tables.

diesel::table! {
    console_users (handle) {
        handle -> Binary,
        name -> Text,
        invitation_hash -> Binary,
        invitation_expires -> BigInt,
        invitation_used -> Bool,
        last_sign_in -> Nullable<BigInt>,
    }
}

diesel::table! {
    console_passkeys (id) {
        id -> Binary,
        handle -> Binary,
        stored -> Text,
    }
}

diesel::table! {
    console_sessions (token_hash) {
        token_hash -> Binary,
        handle -> Binary,
        stored -> Text,
        began -> BigInt,
    }
}
