//! Stands between devices and a server, and counts what passes, so that a test can strike at any
//! step of an exchange.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;

pub(crate) struct Relay {
    pub(crate) port: u16,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    /// Each change of direction on a connection is one step: a request, or its answer.
    steps: AtomicUsize,
    closed: AtomicBool,
}

impl Relay {
    pub(crate) fn to(server_port: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            port: listener.local_addr().unwrap().port(),
            shared: Arc::default(),
        };
        let shared = relay.shared.clone();
        thread::spawn(move || {
            for device in listener
                .incoming()
                .flatten()
                .take_while(|_| !shared.closed.load(SeqCst))
            {
                let Ok(server) = TcpStream::connect(("127.0.0.1", server_port)) else {
                    continue;
                };
                let direction = Arc::new(AtomicBool::new(false));
                for (from, to, upward) in [(&device, &server, true), (&server, &device, false)] {
                    let from = from.try_clone().unwrap();
                    let to = to.try_clone().unwrap();
                    let shared = shared.clone();
                    let direction = direction.clone();
                    let passed = move || {
                        shared
                            .steps
                            .fetch_add((direction.swap(upward, SeqCst) != upward).into(), SeqCst)
                    };
                    thread::spawn(|| copy(from, to, passed));
                }
            }
        });
        relay
    }

    pub(crate) fn steps(&self) -> usize {
        self.shared.steps.load(SeqCst)
    }
}

fn copy(mut from: TcpStream, mut to: TcpStream, passed: impl Fn() -> usize) {
    drop(to.set_nodelay(true));
    let mut buffer = [0; 1 << 16];
    while let Ok(len @ 1..) = from.read(&mut buffer) {
        passed();
        if to.write_all(&buffer[..len]).is_err() {
            break;
        }
    }
    drop(to.shutdown(Shutdown::Both));
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.shared.closed.store(true, SeqCst);
        drop(TcpStream::connect(("127.0.0.1", self.port)));
    }
}
