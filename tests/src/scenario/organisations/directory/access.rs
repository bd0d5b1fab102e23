//! What the directory's changes do to logins, to the revocation lists and to the audit log.

use super::*;
use crate::world::{Company, EVERYTHING, PASSWORD};
use passloom_core::Refusal;

const STAFF_ONLY: &str =
    "[allow]\ngroups = [\"Staff\", \"Interns\"]\n[sites]\nattested = [\"corp.example\"]";

fn revoked_devices(directory: &Directory) -> usize {
    let list = directory
        .service
        .revocation_list("corp.example")
        .unwrap()
        .unwrap();
    let claims = data_encoding::BASE64URL_NOPAD
        .decode(list.split('.').nth(1).unwrap().as_bytes())
        .unwrap();
    serde_json::from_slice::<Value>(&claims).unwrap()["devices"]
        .as_array()
        .unwrap()
        .len()
}

#[test]
fn each_way_to_take_access_away_ends_every_login_of_that_person_and_nobody_elses() {
    let company = Company::new(STAFF_ONLY);
    let directory = Directory::of(&company.world);
    let bo = directory.user("bo");
    let cy = directory.user("cy");
    let staff = directory.group("Staff", &[&bo]);
    directory.group("Interns", &[&cy]);
    let laptop = company.employee("bo", "laptop");
    let devices = [&laptop, &company.pair(&laptop, "phone")];
    let colleague = company.employee("cy", "desk").logged_in();

    let ends_logins = |method: &str, target: &str, body: Value| {
        let logins = devices.map(|device| device.logged_in());
        let way = format!("{method} {target} {body}");
        assert_eq!(revoked_devices(&directory), 0, "before {way}");
        assert!(
            matches!(directory.send(method, target, &body).0, 200 | 204),
            "{way}"
        );
        for login in &logins {
            assert_eq!(
                login.call(&EVERYTHING).err(),
                Some(Refusal::NoLogin),
                "{way}"
            );
            assert_eq!(
                login.log_in(PASSWORD).err(),
                Some(Refusal::Deactivated),
                "{way}"
            );
        }
        assert_eq!(revoked_devices(&directory), 2, "{way}");
        colleague.call(&EVERYTHING).unwrap();
    };
    let one = |operation: Value| patch(json!([operation]));
    for (method, body) in [
        (
            "PATCH",
            one(json!({"op": "Replace", "path": "active", "value": "False"})),
        ),
        (
            "PATCH",
            one(json!({"op": "replace", "value": {"active": false}})),
        ),
        ("PATCH", one(json!({"op": "remove", "path": "active"}))),
        (
            "PUT",
            json!({"schemas": [USER], "userName": "bo", "active": false}),
        ),
    ] {
        ends_logins(method, &bo, body);
        directory.patch(
            &bo,
            json!([{"op": "replace", "path": "active", "value": true}]),
        );
    }
    let whole_group =
        json!({"schemas": [GROUP], "displayName": "Staff", "members": members(&[&bo])});
    for (method, body) in [
        (
            "PATCH",
            one(json!({"op": "Remove", "path": "members", "value": members(&[&bo])})),
        ),
        (
            "PATCH",
            one(json!({"op": "remove", "path": format!("members[value eq \"{}\"]", id(&bo))})),
        ),
        ("PATCH", one(json!({"op": "remove", "path": "members"}))),
        (
            "PATCH",
            one(json!({"op": "replace", "path": "members", "value": members(&[&cy])})),
        ),
        (
            "PATCH",
            one(json!({"op": "replace", "path": "displayName", "value": "Former staff"})),
        ),
        ("PUT", json!({"schemas": [GROUP], "displayName": "Staff"})),
    ] {
        ends_logins(method, &staff, body);
        directory.expect(200, "PUT", &staff, whole_group.clone());
    }
    ends_logins("DELETE", &staff, Value::Null);
    let staff = directory.group("Staff", &[&bo]);
    ends_logins("DELETE", &bo, Value::Null);

    // Someone who gets the same name is another person.
    let namesake = directory.user("bo");
    directory.patch(
        &staff,
        json!([{"op": "add", "path": "members", "value": members(&[&bo, &namesake])}]),
    );
    assert_eq!(
        directory.get(&staff)["members"].as_array().unwrap().len(),
        1
    );
    assert_eq!(laptop.sync().err(), Some(Refusal::Deactivated.into()));
    assert_eq!(revoked_devices(&directory), 2);
}

#[test]
fn a_change_that_leaves_a_person_in_one_of_the_policys_groups_ends_nothing() {
    let company = Company::new(STAFF_ONLY);
    let directory = Directory::of(&company.world);
    let bo = directory.user("bo");
    let outsiders = directory.group("Outsiders", &[&bo]);
    assert!(matches!(
        directory.service.invite_person("bo"),
        Err(passloom_server::Error::Refused(Refusal::Deactivated))
    ));
    let staff = directory.group("Staff", &[]);
    let interns = directory.group("Interns", &[&bo]);
    let login = company.employee("bo", "laptop").logged_in();

    directory.patch(
        &staff,
        json!([{"op": "add", "path": "members", "value": members(&[&bo])}]),
    );
    [interns, outsiders]
        .iter()
        .for_each(|group| directory.delete(group));
    let out_and_in = [
        json!({"op": "remove", "path": "members"}),
        json!({"op": "add", "value": {"members": members(&[&bo])}}),
    ];
    directory.patch(&staff, json!(out_and_in));
    directory.expect(
        200,
        "PUT",
        &bo,
        json!({"schemas": [USER], "userName": "bo.berg"}),
    );
    login.call(&EVERYTHING).unwrap();
    assert_eq!(revoked_devices(&directory), 0);
}

#[test]
fn a_replacement_that_leaves_active_out_lets_nobody_back_in() {
    let directory = Directory::new();
    let bo = directory.create("/Users", json!({"userName": "bo", "active": false}));
    assert_eq!(
        directory.expect(
            200,
            "PUT",
            &bo,
            json!({"userName": "bo", "displayName": "Bo"})
        )["active"],
        false
    );
}

#[test]
fn the_audit_log_has_each_change_once_and_no_repeat_or_refusal() {
    let company = Company::new("");
    let before = company.audit().len();
    let directory = Directory::of(&company.world);
    let bo = directory.create("/Users", json!({"userName": "bo", "externalId": "e1"}));
    let staff = directory.group("Staff", &[&bo]);
    for _ in 0..2 {
        directory.expect(
            200,
            "PUT",
            &bo,
            json!({"userName": "bo", "externalId": "e2", "displayName": "Bo", "active": false}),
        );
        directory.patch(
            &staff,
            json!([{"op": "replace", "value": {"displayName": "Crew", "members": []}}]),
        );
    }
    directory.expect(
        400,
        "POST",
        "/Groups",
        json!({"displayName": "Ghosts", "members": [{"value": "nobody"}]}),
    );
    directory.delete(&staff);
    directory.delete(&bo);
    assert_eq!(
        company.audit()[before..],
        [
            "operator|scim_token_issued||",
            "directory|person_created|bo|externalId e1",
            "directory|group_created||Staff",
            "directory|group_joined|bo|Staff",
            "directory|person_changed|bo|externalId from \"e1\" to \"e2\", displayName",
            "directory|person_deactivated|bo|",
            "directory|group_renamed||Staff to Crew",
            "directory|group_left|bo|Crew",
            "directory|group_deleted||Crew",
            "directory|person_deleted|bo|",
        ]
    );
    directory.service.verify_audit(None).unwrap();
}
