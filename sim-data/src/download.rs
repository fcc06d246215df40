//! Gets a file over HTTP. Proxies, redirects and certificates are left to `reqwest`.

use std::error::Error as _;
use std::time::{Duration, SystemTime};

use reqwest::{Client, Proxy};
use tokio::runtime::Runtime;

use sim_base::error::{Error, Result};
use sim_base::text;
use sim_base::watch::Watch;

const ATTEMPTS: u32 = 4;
const WRONG_CHECKSUM: &str = "its checksum is not the catalogue's";
/// The most that is read of one response. Every file of the catalogue is far smaller.
const MAX_BYTES: u64 = 256 << 20;
/// If a server asks for a longer wait, the user is told instead.
const LONGEST_PAUSE: Duration = Duration::from_secs(120);
/// How often the observer is asked whether to stop.
const POLL: Duration = Duration::from_millis(50);

pub(crate) struct Downloader {
    client: Client,
    runtime: Runtime,
    pub first_pause: Duration,
    watch: Watch,
}

/// Why an attempt failed.
struct Fault {
    cause: String,
    is_final: bool,
    /// How long the server asked to be left alone.
    pause: Option<Duration>,
}

/// An error with its causes, and without its address, which may hold a password.
fn describe(error: reqwest::Error) -> String {
    let error = error.without_url();
    let causes = std::iter::successors(error.source(), |&cause| cause.source());
    causes.fold(error.to_string(), |text, cause| format!("{text}: {cause}"))
}

impl From<reqwest::Error> for Fault {
    fn from(error: reqwest::Error) -> Self {
        let is_hopeless = error.is_builder() || error.is_redirect();
        let cause = describe(error);
        Self { is_final: is_hopeless || cause.contains("certificate"), cause, pause: None }
    }
}

/// An address as messages show it, without a user, a password or a query. It is cut as text, since
/// a mistyped address cannot be parsed and may still hold a password.
pub(crate) fn shown(url: &str) -> String {
    let (scheme, rest) = url.split_at(url.find("://").map_or(0, |at| at + 3));
    let host_and_path = rest.rsplit('@').next().and_then(|it| it.split('?').next());
    format!("{scheme}{}", host_and_path.unwrap_or_default())
}

/// `reqwest` passes over a proxy that it cannot use, and would connect without one.
fn refuse_unusable_proxy() -> Result<()> {
    let is_usable = |value: &str| {
        let scheme = value.split_once("://").map_or("http", |it| it.0);
        ["http", "https", "socks4", "socks4a", "socks5", "socks5h"].contains(&scheme)
            && Proxy::all(value).is_ok()
    };
    for name in ["ALL_PROXY", "all_proxy", "HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"]
    {
        if std::env::var(name).is_ok_and(|value| !value.is_empty() && !is_usable(&value)) {
            return Err(Error::input(format!("{name} is not a proxy that can be used"))
                .help("write it as http://host:port or socks5://host:port, or unset it"));
        }
    }
    Ok(())
}

/// `Retry-After` is a number of seconds, or a date.
fn requested_pause(header: &str) -> Option<Duration> {
    if let Ok(seconds) = header.trim().parse() {
        return Some(Duration::from_secs(seconds));
    }
    let until = httpdate::parse_http_date(header).ok()?;
    Some(until.duration_since(SystemTime::now()).unwrap_or_default())
}

impl Downloader {
    pub fn new(watch: &Watch) -> Result<Self> {
        refuse_unusable_proxy()?;
        // The default provider takes minutes to compile. One that the program has chosen is kept.
        #[allow(deprecated)]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let client = Client::builder()
            .connect_timeout(Duration::from_secs(15))
            .read_timeout(Duration::from_secs(30))
            .build()
            .map_err(|error| {
                Error::input(format!("cannot prepare to download: {}", describe(error)))
                    .help("point SSL_CERT_FILE to certificates in PEM, or unset it")
            })?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        Ok(Self {
            client,
            runtime: runtime.map_err(Error::failure)?,
            first_pause: Duration::from_millis(400),
            watch: watch.clone(),
        })
    }

    /// Downloads `url`, with retries, until `is_intact` accepts the content or the observer stops it.
    /// `label` is shown beside the progress bar.
    pub fn get(
        &self,
        url: &str,
        label: String,
        is_intact: impl Fn(&[u8]) -> bool,
    ) -> Result<Vec<u8>> {
        self.runtime.block_on(async {
            let mut download = std::pin::pin!(self.with_retries(url, &label, is_intact));
            loop {
                self.watch.check()?;
                if let Ok(outcome) = tokio::time::timeout(POLL, &mut download).await {
                    return outcome;
                }
            }
        })
    }

    async fn with_retries(
        &self,
        url: &str,
        label: &str,
        is_intact: impl Fn(&[u8]) -> bool,
    ) -> Result<Vec<u8>> {
        let mut tries = 1;
        loop {
            let Fault { cause, is_final, pause } = match self.attempt(url, label).await {
                Ok(content) if is_intact(&content) => return Ok(content),
                Ok(_) => Fault { cause: WRONG_CHECKSUM.to_owned(), is_final: false, pause: None },
                Err(fault) => fault,
            };
            let pause = pause.unwrap_or_default().max(self.first_pause * (1 << (tries - 1)));
            let url = shown(url);
            let failure = Error::failure(format!("cannot download {url}: {cause}"));
            if pause > LONGEST_PAUSE {
                return Err(failure.help(format!(
                    "the server asks to wait {} s; try again then, or use --mirror",
                    pause.as_secs()
                )));
            }
            if is_final || tries == ATTEMPTS {
                return Err(failure.help(
                    "check the connection, HTTPS_PROXY and SSL_CERT_FILE, or use --mirror; running it \
                     again keeps the files that are whole",
                ));
            }
            self.watch
                .warn(format!("{url}: {cause}; trying again in {:.1} s", pause.as_secs_f64()));
            tokio::time::sleep(pause).await;
            tries += 1;
        }
    }

    async fn attempt(&self, url: &str, label: &str) -> Result<Vec<u8>, Fault> {
        let mut response = self.client.get(url).send().await?;
        let status = response.status();
        if !status.is_success() {
            let header = response.headers().get("retry-after");
            let pause = header.and_then(|value| requested_pause(value.to_str().ok()?));
            let is_final = pause.is_none() && matches!(status.as_u16(), 400..=407 | 410);
            return Err(Fault { cause: format!("the server answers {status}"), is_final, pause });
        }
        let task = self.watch.task(label, response.content_length().unwrap_or(MAX_BYTES));
        let mut content = Vec::new();
        while content.len() as u64 <= MAX_BYTES
            && let Some(chunk) = response.chunk().await?
        {
            content.extend_from_slice(&chunk);
            task.advance(chunk.len() as u64);
            task.set_detail(text::size(content.len() as u64));
        }
        Ok(content)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    use super::*;

    #[test]
    fn retry_after_in_seconds_or_as_a_date() {
        assert_eq!(requested_pause("7"), Some(Duration::from_secs(7)));
        assert_eq!(requested_pause("Sun, 06 Nov 1994 08:49:37 GMT"), Some(Duration::ZERO));
        let in_an_hour = httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(3600));
        assert!(requested_pause(&in_an_hour).unwrap() > Duration::from_secs(3000));
        assert_eq!(requested_pause("soon"), None);
    }

    #[test]
    fn a_server_that_says_nothing_does_not_hold_up_an_interrupt() {
        struct Impatient(AtomicU32);
        impl sim_base::watch::Observer for Impatient {
            fn should_stop(&self) -> bool {
                self.0.fetch_add(1, Relaxed) > 3
            }
        }
        let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/file", silent.local_addr().unwrap());
        let downloader = Downloader::new(&Watch::new(Arc::new(Impatient(0.into())))).unwrap();
        let error = downloader.get(&url, String::new(), |_| true).unwrap_err();
        assert_eq!(error.message(), "interrupted");
    }
}
