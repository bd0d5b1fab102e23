//! The audit log: what it holds, that it shows tampering, and its export.

use super::*;
use passloom_server::{AuditFormat, Error::AuditBroken};

#[test]
fn it_tells_what_happened_to_managed_accounts_and_nothing_of_personal_ones() {
    let company = Company::new("");
    let laptop = company.employee("bo", "laptop");
    let phone = company.pair(&laptop, "phone");
    company.founder.pair("private phone");
    laptop.issue_code();
    company.administrator().block(&phone.id(), true).unwrap();
    laptop.sync().unwrap();
    company
        .world
        .server()
        .service()
        .set_active("bo", false)
        .unwrap();

    let log = company.audit();
    let mut rest = log.iter();
    for expected in [
        "operator|organisation_founded||Ada",
        "administrator Ada|policy_published||version 1",
        "operator|invited|bo|",
        "bo|account_created|bo|",
        "bo|login|bo|laptop from 127.0.0.1",
        "bo|device_added|bo|",
        "help desk|code_issued|bo|requested: in person; identity check: staff badge",
        "administrator Ada|device_blocked|bo|“phone”, serial SN-phone",
        "administrator Ada|erasure_ordered|bo|",
        "bo|device_removed|bo|",
        "operator|person_deactivated|bo|",
    ] {
        assert!(
            rest.any(|entry| entry.starts_with(expected)),
            "{expected} in {log:#?}"
        );
    }
    assert!(!log.concat().contains("private"));
    assert_eq!(
        company
            .world
            .server()
            .service()
            .verify_audit(None)
            .unwrap()
            .entries,
        log.len() as i64
    );
}

#[test]
fn a_changed_dropped_or_cut_entry_is_found_also_after_more_are_added() {
    let company = Company::new("");
    let server = company.world.server();
    drop(["bo", "cy", "di"].map(|person| company.invite(person)));
    let whole = server.back_up();
    for (tampering, at) in [
        ("UPDATE audit SET subject = 'eve' WHERE number = 3", 3),
        ("UPDATE audit SET time = time + 1 WHERE number = 5", 5),
        ("DELETE FROM audit WHERE number = 1", 1),
        ("DELETE FROM audit WHERE number > 3", 4),
        ("DELETE FROM audit", 1),
        (
            "DELETE FROM audit WHERE number > 3; DELETE FROM fabric WHERE name = 'audit-seal'",
            4,
        ),
    ] {
        server.restore(&whole);
        server.disk().run(tampering);
        for _ in 0..2 {
            let found = server.service().verify_audit(None);
            assert!(
                matches!(found, Err(AuditBroken(number)) if number == at),
                "{tampering}: {found:?}"
            );
            company.invite("later");
        }
    }
}

#[test]
fn a_checkpoint_that_is_kept_elsewhere_shows_a_log_that_was_rolled_back_and_written_anew() {
    let company = Company::new("");
    let server = company.world.server();
    let before = company.world.server().back_up();
    company.invite("bo");
    let checkpoint = server
        .service()
        .verify_audit(None)
        .unwrap()
        .to_string()
        .parse()
        .ok();
    company.invite("cy");
    assert_eq!(
        server.service().verify_audit(checkpoint).unwrap().entries,
        4
    );

    server.restore(&before);
    for _ in 0..2 {
        server.service().verify_audit(None).unwrap();
        assert!(matches!(
            server.service().verify_audit(checkpoint),
            Err(AuditBroken(3))
        ));
        company.invite("eve");
    }
}

#[test]
fn names_stay_text_in_a_spreadsheet() {
    let company = Company::new("");
    drop(["=HYPERLINK(\"x\",\"y\")", "@sum", "Zoë, \"Z\""].map(|person| company.invite(person)));
    let mut csv = Vec::new();
    company
        .world
        .server()
        .service()
        .export_audit(AuditFormat::Csv, &mut csv)
        .unwrap();
    let csv = String::from_utf8(csv).unwrap();
    assert!(csv.starts_with(
        "\u{feff}number,time,actor,action,subject,detail,hash\n1,2027-01-15T08:00:00Z,operator,"
    ));
    for cell in [
        r#","'=HYPERLINK(""x"",""y"")","#,
        ",'@sum,",
        r#","Zoë, ""Z""","#,
    ] {
        assert!(csv.contains(cell), "{cell} in {csv}");
    }
}
