//! The HTTP modem: `GET scheme:host/path`, and then the body is there to fetch.

use std::sync::Arc;
use std::time::Duration;

use ureq::http::Uri;
use ureq::tls::TlsConfig;

use super::{Reply, SerialDevice, Status};
use crate::journal::{Bytes, Journal, Question};

const MAX_BODY_BYTES: u64 = 64 << 20;
const TIME_LIMIT: Duration = Duration::from_secs(30);
const MAX_REDIRECTS: u32 = 5;

pub struct Modem {
    online: bool,
    journal: Arc<Journal>,
}

impl Modem {
    /// A modem that is not online is there for guests to find, and refuses every request.
    pub fn new(online: bool, journal: Arc<Journal>) -> Self {
        Self { online, journal }
    }
}

impl SerialDevice for Modem {
    fn identity(&self) -> (&'static str, &'static str) {
        ("HTTP", "Wget Company HTTP Modem")
    }

    fn command(&mut self, command: &str) -> Result<Reply, Status> {
        let uri = parse(command.strip_prefix("GET ").ok_or(Status::BadCommand)?).ok_or(Status::NoSuchFile)?;
        let fetch = |uri: Uri| {
            download(&uri, MAX_BODY_BYTES, TIME_LIMIT).map(Bytes).map_err(|error| {
                log::warn!("the modem could not fetch {uri}: {}", error.to_string().escape_debug());
                Status::InputOutput
            })
        };
        let refuse = |uri: Uri| {
            log::warn!("the guest asked for {uri}, but the modem is off; --network turns it on");
            Err(Status::Security)
        };
        if self.online && !self.journal.is_kept() {
            return Ok(Reply::Later(Box::new(move || fetch(uri).map(|body| Reply::stream_of(body.0)))));
        }
        // At once, so that the answer has its place in the journal. The virtual clock would wait for it anyway.
        match self.journal.answer(Question::Download, || if self.online { fetch(uri) } else { refuse(uri) }) {
            Some(Err(Status::Security)) | None => Err(Status::Security),
            Some(body) => Ok(Reply::Later(Box::new(move || body.map(|body| Reply::stream_of(body.0))))),
        }
    }
}

/// TVDOS's paths lose the slashes after the scheme, so any number of them will do.
fn parse(address: &str) -> Option<Uri> {
    let address: String = address.chars().filter(char::is_ascii_graphic).collect();
    let (scheme, rest) = address.split_once(':')?;
    let scheme = ["http", "https"].into_iter().find(|known| known.eq_ignore_ascii_case(scheme))?;
    format!("{scheme}://{}", rest.trim_start_matches('/')).parse().ok()
}

/// The client speaks only http and https, so a redirect to any other scheme fails.
fn download(uri: &Uri, max_bytes: u64, time_limit: Duration) -> Result<Vec<u8>, ureq::Error> {
    #[expect(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but aws-lc adds a minute to a build"
    )]
    let ciphers = Arc::new(rustls::crypto::ring::default_provider());
    let config = ureq::Agent::config_builder()
        .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(ciphers).build())
        .timeout_global(Some(time_limit))
        .max_redirects(MAX_REDIRECTS);
    // A proxy that the environment names could not reach this host's own servers.
    let is_local = matches!(uri.host(), Some("localhost" | "127.0.0.1" | "[::1]"));
    let config = if is_local { config.proxy(None) } else { config };
    config.build().new_agent().get(uri).call()?.body_mut().with_config().limit(max_bytes).read_to_vec()
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};
    use std::net::TcpListener;

    use super::*;

    /// A server on loopback that answers one request, and keeps the connection until the client goes.
    fn serve(response: &str) -> Uri {
        let response = response.to_owned();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let uri = parse(&format!("http:{}/", listener.local_addr().unwrap())).unwrap();
        std::thread::spawn(move || {
            let (mut client, _) = listener.accept().unwrap();
            _ = client.read(&mut [0; 4096]);
            _ = client.write_all(response.as_bytes());
            _ = client.read(&mut [0; 4096]);
        });
        uri
    }

    #[test]
    fn only_http_and_https_are_addresses() {
        assert_eq!(parse("HTTPS:localhost/a").unwrap(), "https://localhost/a");
        assert_eq!(parse("http://localhost/a").unwrap(), "http://localhost/a");
        assert_eq!(["file:secret", "ftp:localhost", "localhost", "http:"].map(parse), [const { None }; 4]);
    }

    #[test]
    fn size_and_time_are_limited() {
        let ten_bytes = "HTTP/1.1 200 OK\r\nContent-Length: 10\r\n\r\n0123456789";
        assert_eq!(download(&serve(ten_bytes), 11, TIME_LIMIT).unwrap(), b"0123456789");
        assert!(matches!(download(&serve(ten_bytes), 5, TIME_LIMIT), Err(ureq::Error::BodyExceedsLimit(_))));
        let stalled = serve("HTTP/1.1 200 OK\r\nContent-Length: 10\r\n\r\n01");
        assert!(matches!(download(&stalled, 11, Duration::from_millis(200)), Err(ureq::Error::Timeout(_))));
    }

    #[test]
    fn a_redirect_cannot_change_the_scheme() {
        let target = TcpListener::bind("127.0.0.1:0").unwrap();
        let location = format!("ftp://{}/secret", target.local_addr().unwrap());
        let redirect = format!("HTTP/1.1 302 Found\r\nLocation: {location}\r\nContent-Length: 0\r\n\r\n");
        assert!(matches!(download(&serve(&redirect), 11, TIME_LIMIT), Err(ureq::Error::BadUri(_))));
        target.set_nonblocking(true).unwrap();
        assert!(target.accept().is_err(), "nothing may have connected");
    }
}
