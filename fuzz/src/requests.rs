//! What anyone sends to the server. It answers or gives a reason, and never fails inside.

use super::stage::ORIGIN;
use super::{Stage, Target};
use passloom_core::protocol::calls::*;
use passloom_core::protocol::{
    Access, Auth, Call, Domain, Proof, Refusal, Request, Role, VERSION, decode, encode,
};

/// The first byte picks the route. The rest is a call that a member makes or, if that byte's top
/// bit is set, a whole request.
pub const TARGET: Target = Target {
    name: "requests",
    seeds,
    check,
};

const WHOLE: u8 = 0x80;

fn seeds(
    Stage {
        line,
        laptop_keys: laptop,
        whole,
        roster,
        ..
    }: &Stage,
) -> Vec<Vec<u8>> {
    fn seed(path: &str, mark: u8, bytes: &[u8]) -> Vec<u8> {
        [
            &[ROUTES.iter().position(|(known, _)| *known == path).unwrap() as u8 | mark],
            bytes,
        ]
        .concat()
    }
    fn call<C: Call>(call: C) -> Vec<u8> {
        seed(C::PATH, 0, &encode(&call))
    }
    let head = whole.end.as_ref().unwrap().newest;
    let commit = Commit {
        head: laptop.sign_head(encode(&laptop.head(roster, head, &whole.items))),
        entry: None,
        password_record: None,
        items: vec![laptop.tombstone(&whole.entries, [7; 16], head.seq + 1)],
    };
    let mut seeds = vec![
        call(commit),
        call(RestoreRoster {
            account: laptop.account,
            entries: whole.entries[1..2].into(),
        }),
        call(Wait {
            head,
            events_after: 0,
            seconds: 1,
        }),
        call(DeliverDeposit {
            deposit: laptop.sign_deposit([8; 16], 1, vec![0; 40]),
        }),
        call(DiscardDeposits {
            names: vec![[8; 32]],
        }),
        call(TotpStart {}),
        call(TotpConfirm {
            code: "123456".into(),
        }),
        call(AddAddress {
            address: "ada@example.com".into(),
        }),
        call(RequestKit {}),
        call(RecoveryLogin::Totp("123456".into())),
    ];
    for (path, _) in ROUTES {
        match line
            .sent
            .lock()
            .unwrap()
            .iter()
            .rfind(|(sent, _)| sent == path)
        {
            Some((_, request)) => seeds.extend([
                seed(path, 0, &request.body),
                seed(path, WHOLE, &encode(request)),
            ]),
            None => seeds.push(seed(path, 0, &[])),
        }
    }
    seeds
}

fn check(stage: &mut Stage, input: &[u8]) -> bool {
    let Some((first, body)) = input.split_first() else {
        return false;
    };
    let (path, access) = ROUTES[usize::from(first & !WHOLE) % ROUTES.len()];
    let request = if first & WHOLE == 0 {
        envelope(auth(stage, access, path, body), body)
    } else {
        body.into()
    };
    let answer = stage
        .line
        .service
        .handle([127, 0, 0, 1].into(), path, &request);
    assert!(
        answer.status == 200 || decode::<Refusal>(&answer.body).unwrap() != Refusal::Internal,
        "{path}"
    );
    answer.status == 200
}

fn envelope(auth: Auth, body: &[u8]) -> Vec<u8> {
    encode(&Request {
        version: VERSION,
        auth,
        body: body.into(),
    })
}

fn auth(
    Stage {
        line,
        laptop_keys: laptop,
        laptop_token: token,
        roster,
        ..
    }: &Stage,
    access: Access,
    path: &str,
    body: &[u8],
) -> Auth {
    if access != Access::Proof {
        let nonce = passloom_core::protocol::random_bytes();
        let parts = Auth::write_parts(token, &nonce, path, body);
        let signature = Some((nonce, laptop.sign(Domain::WRITE_SIGNATURE, &parts)));
        return Auth::Login {
            token: token.clone(),
            background: false,
            signature,
        };
    }
    let Greeting { challenge, .. } = decode(
        &line
            .service
            .handle(
                [127, 0, 0, 1].into(),
                Hello::PATH,
                &envelope(Auth::None, &[]),
            )
            .body,
    )
    .unwrap();
    let role = Role::Device;
    let key = roster.devices()[0].keys.signing;
    let signature = laptop.sign(
        Domain::PROOF_SIGNATURE,
        &[
            &Proof::claim(role, ORIGIN, &challenge),
            path.as_bytes(),
            body,
        ],
    );
    Auth::Proof(Proof {
        account: laptop.account,
        role,
        key,
        server_name: ORIGIN.into(),
        challenge,
        signature,
    })
}
