//! The tables of `migrations/device`.

diesel::table! {
    locks (id) {
        id -> Integer,
        password -> Binary,
        password_checksum -> Binary,
        recovery -> Nullable<Binary>,
        recovery_checksum -> Nullable<Binary>,
        host -> Nullable<Binary>,
        in_use -> Bool,
        failures -> BigInt,
        last_failure -> BigInt,
    }
}

diesel::table! {
    state (id) {
        id -> Integer,
        sealed -> Binary,
    }
}

diesel::table! {
    entries (position) {
        position -> BigInt,
        sealed -> Binary,
    }
}

diesel::table! {
    events (number) {
        number -> BigInt,
        sealed -> Binary,
    }
}

diesel::table! {
    passkeys (id) {
        id -> Binary,
        site -> Nullable<Binary>,
        user -> Nullable<Binary>,
        credential -> Nullable<Binary>,
        live -> Bool,
        pending -> Bool,
        expires -> Nullable<BigInt>,
        sealed -> Binary,
    }
}

diesel::table! {
    leaves (id) {
        id -> Binary,
        hash -> Binary,
    }
}

diesel::table! {
    nodes (number) {
        number -> Integer,
        hash -> Binary,
    }
}

diesel::table! {
    settings (name) {
        name -> Text,
        sealed -> Binary,
    }
}

diesel::allow_tables_to_appear_in_same_query!(leaves, passkeys);
