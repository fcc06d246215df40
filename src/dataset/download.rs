//! Gets a file over HTTP, through whatever proxy and certificates the system is set up with.

use std::io::Read;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use indicatif::ProgressBar;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use crate::console;
use crate::error::{Error, Result};

const ATTEMPTS: u32 = 4;
/// The most that is read of one response. Every file of the catalogue is far smaller.
const MAX_BYTES: u64 = 256 << 20;
/// If a server asks for a longer wait, the user is told instead.
const LONGEST_PAUSE: Duration = Duration::from_secs(120);
/// The variables that can name a proxy, in the order in which the HTTP library reads them.
const PROXY_VARIABLES: [&str; 6] =
    ["ALL_PROXY", "all_proxy", "HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];

pub(super) struct Downloader {
    agent: ureq::Agent,
    pub first_pause: Duration,
    bar: ProgressBar,
}

/// Why an attempt failed.
struct Fault {
    cause: String,
    is_final: bool,
    /// How long the server asked to be left alone.
    pause: Option<Duration>,
}

impl<E: Into<ureq::Error>> From<E> for Fault {
    fn from(cause: E) -> Self {
        let cause = cause.into();
        let is_final = matches!(cause, ureq::Error::BadUri(_) | ureq::Error::Http(_))
            || cause.to_string().contains("certificate");
        Self { cause: cause.to_string(), is_final, pause: None }
    }
}

/// Loads the trusted certificates: from `SSL_CERT_FILE` and `SSL_CERT_DIR` if either is set, else
/// from the system, else Mozilla's list.
fn certificates() -> Result<RootCerts> {
    let found = rustls_native_certs::load_native_certs();
    let named = ["SSL_CERT_FILE", "SSL_CERT_DIR"]
        .into_iter()
        .find(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
    match (found.certs.is_empty(), named) {
        (false, _) => {
            Ok(found.certs.iter().map(|der| Certificate::from_der(der).to_owned()).into())
        }
        (true, None) => Ok(RootCerts::WebPki),
        (true, Some(name)) => {
            Err(Error::input(format!("{name} names no certificate that can be read"))
                .help("point it to certificates in PEM, or unset it"))
        }
    }
}

/// Refuses a malformed proxy setting. The HTTP library would ignore it and connect directly.
fn check_proxy() -> Result<()> {
    let set = PROXY_VARIABLES
        .into_iter()
        .find_map(|name| Some((name, std::env::var(name).ok().filter(|value| !value.is_empty())?)));
    match set {
        Some((name, value)) if ureq::Proxy::new(&value).is_err() => Err(Error::input(format!(
            "{name} is not a proxy that can be used"
        ))
        .help(
            "write it as http://host:port, socks5://host:port or socks5h://host:port, or unset it",
        )),
        _ => Ok(()),
    }
}

/// `Retry-After` is a number of seconds, or a date.
fn requested_pause(header: &str) -> Option<Duration> {
    let until = || {
        Some(
            httpdate::parse_http_date(header)
                .ok()?
                .duration_since(SystemTime::now())
                .unwrap_or_default(),
        )
    };
    header.trim().parse().ok().map(Duration::from_secs).or_else(until)
}

impl Downloader {
    pub fn new() -> Result<Self> {
        check_proxy()?;
        // The default provider takes minutes to compile, and these files are public and
        // checksummed.
        #[allow(deprecated)]
        let crypto = Arc::new(rustls::crypto::ring::default_provider());
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(crypto)
            .root_certs(certificates()?);
        let agent = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .http_status_as_error(false)
            .timeout_connect(Some(Duration::from_secs(15)))
            .timeout_recv_response(Some(Duration::from_secs(30)))
            .timeout_recv_body(Some(Duration::from_secs(600)))
            .build()
            .new_agent();
        let bar = console::progress(0, "{msg} [{bar:30}] {bytes}/{total_bytes} ({eta} left)");
        Ok(Self { agent, first_pause: Duration::from_millis(400), bar })
    }

    /// Downloads `url`, with retries, until `is_intact` accepts the content. `label` is shown
    /// beside the progress bar.
    pub fn get(
        &self,
        url: &str,
        label: String,
        is_intact: impl Fn(&[u8]) -> bool,
    ) -> Result<Vec<u8>> {
        self.bar.set_message(label);
        let mut tries = 1;
        loop {
            let Fault { cause, is_final, pause } = match self.attempt(url) {
                Ok(content) if is_intact(&content) => return Ok(content),
                Ok(_) => Fault {
                    cause: "its checksum is not the catalogue's".to_owned(),
                    is_final: false,
                    pause: None,
                },
                Err(fault) => fault,
            };
            let pause = pause.unwrap_or_default().max(self.first_pause * (1 << (tries - 1)));
            let failure = Error::failure(format!("cannot download {url}: {cause}"));
            if pause > LONGEST_PAUSE {
                return Err(failure.help(format!(
                    "the server asks to wait {} s; try again then, or use --mirror",
                    pause.as_secs()
                )));
            }
            if is_final || tries == ATTEMPTS {
                return Err(failure.help("check the connection, HTTPS_PROXY and SSL_CERT_FILE, or use --mirror; running it again keeps the files that are whole"));
            }
            self.bar.suspend(|| {
                console::warn(format!(
                    "{url}: {cause}; trying again in {:.1} s",
                    pause.as_secs_f64()
                ))
            });
            std::thread::sleep(pause);
            tries += 1;
        }
    }

    fn attempt(&self, url: &str) -> Result<Vec<u8>, Fault> {
        let response = self.agent.get(url).call()?;
        let status = response.status();
        if !status.is_success() {
            let pause = response
                .headers()
                .get("retry-after")
                .and_then(|value| requested_pause(value.to_str().ok()?));
            let is_final = pause.is_none() && matches!(status.as_u16(), 400..=407 | 410);
            return Err(Fault { cause: format!("the server answers {status}"), is_final, pause });
        }
        let (body, mut content) = (response.into_body(), Vec::new());
        self.bar.reset();
        self.bar.set_length(body.content_length().unwrap_or(0));
        self.bar.wrap_read(body.into_reader()).take(MAX_BYTES).read_to_end(&mut content)?;
        Ok(content)
    }
}

impl Drop for Downloader {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_in_seconds_or_as_a_date() {
        assert_eq!(requested_pause("7"), Some(Duration::from_secs(7)));
        assert_eq!(requested_pause("Sun, 06 Nov 1994 08:49:37 GMT"), Some(Duration::ZERO));
        let in_an_hour = httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(3600));
        assert!(requested_pause(&in_an_hour).unwrap() > Duration::from_secs(3000));
        assert_eq!(requested_pause("soon"), None);
    }
}
