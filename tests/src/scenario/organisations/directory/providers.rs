//! Requests in the shapes that Entra ID and Okta document. Neither service takes part.

use super::*;

const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

/// Without what the server assigns.
fn attributes(mut resource: Value) -> Value {
    resource
        .as_object_mut()
        .unwrap()
        .retain(|name, _| !matches!(name.as_str(), "id" | "meta" | "schemas"));
    resource
}

#[test]
fn entra_id_creates_and_changes_a_user() {
    let directory = Directory::new();
    assert_eq!(
        directory.get("/Users?filter=userName+eq+%22bo%40corp.example%22")["totalResults"],
        0
    );
    let bo = directory.create(
        "/Users",
        json!({
            "schemas": [USER, ENTERPRISE],
            "externalId": "0a21f0f2",
            "userName": "bo@corp.example",
            "active": true,
            "meta": {"resourceType": "User"},
            "name": {"familyName": "Berg", "givenName": "Bo"},
            "roles": [],
            ENTERPRISE: {"department": "Sales"},
        }),
    );
    let changed = directory.patch(
        &bo,
        json!([
            {"op": "Replace", "path": "emails[type eq \"work\"].value", "value": "bo@old.example"},
            {"op": "Add", "path": "emails[type eq \"home\"].value", "value": "bo@home.example"},
            {"op": "Replace", "path": "emails[type eq \"work\"].value", "value": "bo@corp.example"},
            {"op": "Replace", "path": "name.familyName", "value": "Lind"},
            {"op": "Add", "path": "name.middleName", "value": "K"},
            {"op": "Add", "path": "phoneNumbers[type eq \"mobile\"].value", "value": "555 0100"},
            {"op": "Add", "path": format!("{ENTERPRISE}:manager"), "value": "cy"},
            {"op": "Replace", "path": "active", "value": "False"},
        ]),
    );
    let work = json!({"type": "work", "value": "bo@corp.example"});
    let expected = json!({
        "externalId": "0a21f0f2", "userName": "bo@corp.example", "active": false,
        "name": {"familyName": "Lind", "givenName": "Bo"},
        "emails": [work, {"type": "home", "value": "bo@home.example"}],
    });
    assert_eq!(
        (&changed, attributes(changed.clone())),
        (&directory.get(&bo), expected)
    );

    // Its newer form has whole paths as the names in one value.
    let all_in_one = json!({
        "displayName": "Bo Lind",
        "name.givenName": "Bosse",
        "active": true,
        format!("{ENTERPRISE}:employeeNumber"): "7",
    });
    let remove = json!({"op": "Remove", "path": "emails[type eq \"home\"]"});
    let expected = json!({
        "externalId": "0a21f0f2",
        "userName": "bo@corp.example",
        "active": true,
        "displayName": "Bo Lind",
        "name": {"familyName": "Lind", "givenName": "Bosse"}, "emails": [work],
    });
    assert_eq!(
        attributes(directory.patch(&bo, json!([{"op": "replace", "value": all_in_one}, remove]))),
        expected
    );
}

#[test]
fn entra_id_changes_a_group_and_names_the_members_to_remove_in_a_value() {
    let directory = Directory::new();
    let [bo, cy, di] = ["bo", "cy", "di"].map(|name| directory.user(name));
    let staff = directory.create(
        "/Groups",
        json!({"externalId": "8aa1a0c0", "displayName": "Staff", "members": []}),
    );
    let listed = |user: &str| json!({"$ref": null, "value": id(user)});
    for _ in 0..2 {
        directory.patch(
            &staff,
            json!([{
                "op": "Add",
                "path": "members",
                "value": [listed(&bo), listed(&cy), listed(&di)],
            }]),
        );
    }
    directory.patch(
        &staff,
        json!([{"op": "Remove", "path": "members", "value": [listed(&cy)]}]),
    );
    directory.patch(
        &staff,
        json!([{"op": "Remove", "path": "members", "value": []}]),
    );
    directory.patch(
        &staff,
        json!([{"op": "Replace", "path": "displayName", "value": "Crew"}]),
    );
    assert_eq!(directory.members_of(&staff), ["bo", "di"]);
    let shown = attributes(directory.get(&format!("{staff}?excludedAttributes=members")));
    assert_eq!(
        shown,
        json!({"externalId": "8aa1a0c0", "displayName": "Crew"})
    );
}

#[test]
fn okta_replaces_users_whole_and_the_password_that_it_sends_is_not_kept() {
    let directory = Directory::new();
    let kept = json!({
        "userName": "bo@corp.example",
        "name": {"givenName": "Bo", "familyName": "Berg"},
        "displayName": "Bo Berg",
        "emails": [{"primary": true, "value": "bo@corp.example", "type": "work"}],
        "externalId": "00ujl29u",
        "active": true,
    });
    let mut sent = kept.clone();
    (sent["locale"], sent["groups"], sent["password"]) =
        ("en-US".into(), json!([]), "juniper-anvil-7".into());
    let bo = directory.create("/Users", sent);
    directory.patch(
        &bo,
        json!([{"op": "replace", "value": {"password": "juniper-anvil-8"}}]),
    );
    let mut fetched = directory.get(&bo);
    assert_eq!(attributes(fetched.clone()), kept);
    let disk = directory.world.server().disk();
    assert_eq!(
        (disk.holds(b"Bo Berg"), disk.holds(b"juniper-anvil")),
        (true, false)
    );

    directory.world.clock.advance(60);
    (fetched["userName"], fetched["name"]) = ("lind@corp.example".into(), Value::Null);
    let replaced = directory.expect(200, "PUT", &bo, fetched.clone());
    assert_eq!(
        (&replaced["userName"], replaced.get("name")),
        (&fetched["userName"], None)
    );
    assert_eq!(replaced["meta"]["created"], fetched["meta"]["created"]);
    assert!(replaced["meta"]["lastModified"].as_str() > fetched["meta"]["lastModified"].as_str());
    assert_eq!(
        directory.patch(&bo, json!([{"op": "replace", "value": {"active": false}}]))["active"],
        false
    );
}

#[test]
fn okta_renames_a_group_with_its_id_and_removes_members_by_a_filter() {
    let directory = Directory::new();
    let [bo, cy, di] = ["bo", "cy", "di"].map(|name| directory.user(name));
    let staff = directory.group("Staff", &[&bo, &cy]);
    let renamed = directory.patch(
        &staff,
        json!([{"op": "replace", "value": {"id": id(&staff), "displayName": "Crew"}}]),
    );
    assert_eq!(
        [&renamed["id"], &renamed["displayName"]],
        [id(&staff), "Crew"]
    );
    for _ in 0..2 {
        let remove = json!({"op": "remove", "path": format!("members[value eq \"{}\"]", id(&bo))});
        let add =
            json!({"op": "add", "path": "members", "value": [{"value": id(&di), "display": "di"}]});
        directory.patch(&staff, json!([remove, add]));
        assert_eq!(directory.members_of(&staff), ["cy", "di"]);
    }
    directory.patch(
        &staff,
        json!([{"op": "replace", "path": "members", "value": members(&[&bo, &di])}]),
    );
    directory.delete(&di);
    assert_eq!(directory.members_of(&staff), ["bo"]);
    assert_eq!(problem(directory.send("GET", &di, &Value::Null)), NOT_FOUND);
}

#[test]
fn a_new_primary_address_replaces_the_old_as_primary() {
    let directory = Directory::new();
    let address = |value: &str, primary: bool| json!({"value": value, "primary": primary});
    let bo = directory.create(
        "/Users",
        json!({"userName": "bo", "emails": [address("old", true)]}),
    );
    let changed = directory.patch(
        &bo,
        json!([{"op": "add", "path": "emails", "value": [address("new", true)]}]),
    );
    assert_eq!(
        changed["emails"],
        json!([address("old", false), address("new", true)])
    );
}

#[test]
fn only_the_first_address_is_primary_and_adding_it_again_changes_nothing() {
    let directory = Directory::new();
    let address = |value: &str, primary: bool| json!({"value": value, "primary": primary});
    let bo = directory.create(
        "/Users",
        json!({"userName": "bo", "emails": [address("a", true), address("b", true)]}),
    );
    let before = directory.get(&bo);
    assert_eq!(
        before["emails"],
        json!([address("a", true), address("b", false)])
    );
    directory.world.clock.advance(60);
    assert_eq!(
        directory.patch(
            &bo,
            json!([{"op": "add", "path": "emails", "value": [address("a", true)]}])
        ),
        before
    );
}
