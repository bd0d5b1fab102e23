//! TLS beneath the HTTP library, whose own layer takes no verifier and cannot be interrupted.

use crate::host::User;
use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, StreamOwned};
use std::fmt;
use std::io::{self, Read, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, LazyBuffers, NextTimeout, Transport, TransportAdapter,
};

/// How often a wait looks whether the user has cancelled.
const GLANCE: Duration = Duration::from_millis(200);

#[derive(Debug, thiserror::Error)]
#[error("cancelled")]
pub(super) struct Cancelled;

pub(super) struct TlsConnector {
    pub(super) config: Arc<ClientConfig>,
    pub(super) user: Option<Arc<dyn User>>,
}

impl<Tcp: Transport> Connector<Tcp> for TlsConnector {
    type Out = TlsStream;

    fn connect(
        &self,
        details: &ConnectionDetails,
        tcp: Option<Tcp>,
    ) -> Result<Option<TlsStream>, ureq::Error> {
        let host = details
            .uri
            .host()
            .unwrap_or_default()
            .trim_matches(['[', ']']);
        let name = ServerName::try_from(host.to_owned()).map_err(|_| ureq::Error::HostNotFound)?;
        let socket = TransportAdapter::new(
            tcp.ok_or(ureq::Error::ConnectionFailed)?.boxed(),
            details.current_time.clone(),
        );
        let tls = ClientConnection::new(self.config.clone(), name).map_err(io::Error::other)?;
        let buffers = LazyBuffers::new(
            details.config.input_buffer_size(),
            details.config.output_buffer_size(),
        );
        let mut stream = TlsStream {
            stream: StreamOwned::new(tls, socket),
            buffers,
            user: self.user.clone(),
        };
        stream.waiting(details.timeout, |TlsStream { stream, .. }| {
            stream.conn.complete_io(&mut stream.sock)
        })?;
        Ok(Some(stream))
    }
}

pub(super) struct TlsStream {
    stream: StreamOwned<ClientConnection, TransportAdapter>,
    buffers: LazyBuffers,
    user: Option<Arc<dyn User>>,
}

impl TlsStream {
    fn go_on(&self) -> io::Result<()> {
        if self.user.as_ref().is_some_and(|user| user.has_cancelled()) {
            Err(io::Error::other(Cancelled))
        } else {
            Ok(())
        }
    }

    /// Repeats `step`, which must lose nothing when it times out, until it is done or `timeout` has
    /// passed.
    fn waiting<T>(
        &mut self,
        timeout: NextTimeout,
        step: impl Fn(&mut Self) -> io::Result<T>,
    ) -> Result<T, ureq::Error> {
        let began = Instant::now();
        loop {
            self.go_on()?;
            let left = timeout.after.saturating_sub(began.elapsed());
            self.stream.sock.set_timeout(NextTimeout {
                after: left.min(GLANCE).into(),
                ..timeout
            });
            match step(self).map_err(ureq::Error::from) {
                Err(ureq::Error::Timeout(_)) if left > GLANCE => {}
                done => return done,
            }
        }
    }
}

impl Transport for TlsStream {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, len: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.go_on()?;
        self.stream.sock.set_timeout(timeout);
        self.stream.write_all(&self.buffers.output()[..len])?;
        Ok(self.stream.flush()?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        let len = self.waiting(
            timeout,
            |Self {
                 stream, buffers, ..
             }| stream.read(buffers.input_append_buf()),
        )?;
        self.buffers.input_appended(len);
        Ok(len != 0)
    }

    fn is_open(&mut self) -> bool {
        self.stream.sock.get_mut().is_open()
    }

    fn is_tls(&self) -> bool {
        true
    }
}

impl fmt::Debug for TlsConnector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("TlsConnector")
    }
}

impl fmt::Debug for TlsStream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("TlsStream")
    }
}
