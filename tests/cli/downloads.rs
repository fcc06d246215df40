//! `dataset fetch` against servers on loopback: waiting when asked, proxies and certificates.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::thread::JoinHandle;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::sandbox::Sandbox;

const WITHOUT_PROXIES: &str = "unset ALL_PROXY all_proxy HTTPS_PROXY https_proxy HTTP_PROXY http_proxy NO_PROXY no_proxy SSL_CERT_FILE SSL_CERT_DIR;";

/// Serves this many connections. Returns the port.
fn serve(
    connections: usize,
    handle: impl Fn(usize, TcpStream) + Send + 'static,
) -> (u16, JoinHandle<()>) {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = server.local_addr().unwrap().port();
    (
        port,
        std::thread::spawn(move || {
            (0..connections).for_each(|index| handle(index, server.accept().unwrap().0))
        }),
    )
}

/// A client that distrusts the server hangs up, so a failure to write is no fault.
fn answer(mut client: impl Read + Write, status: &str) {
    BufReader::new(&mut client).lines().map_while(Result::ok).find(String::is_empty);
    _ = write!(client, "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n");
}

#[track_caller]
fn fetch_fails(sandbox: &Sandbox, environment: &str, arguments: &str, status: i32, words: &[&str]) {
    sandbox.fails(
        &format!("{WITHOUT_PROXIES} {environment} dmfsim dataset fetch {arguments}"),
        status,
        words,
    );
}

#[test]
fn a_server_that_asks_for_a_pause_gets_one() {
    let replies = ["429 Busy\r\nRetry-After: 1", "503 Away\r\nRetry-After: 7200"];
    let (port, server) = serve(2, move |index, client| answer(client, replies[index]));
    let words = ["trying again in 1.0 s", "asks to wait 7200 s"];
    fetch_fails(&Sandbox::new(), "", &format!("aws33 --mirror http://127.0.0.1:{port}"), 1, &words);
    server.join().unwrap();
}

#[test]
fn a_redirect_to_a_bare_query_keeps_the_path_and_no_password_is_shown() {
    let (port, server) = serve(2, |index, mut client| {
        let lines = BufReader::new(&mut client).lines().map_while(Result::ok);
        let request = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
        let path = ["/aws33/p50.json", "/aws33/p50.json?signed"][index];
        assert!(
            request.starts_with(&format!("GET {path} ")) && request.contains("Basic "),
            "{request}"
        );
        let status = ["302 Found\r\nLocation: ?signed", "410 Gone"][index];
        write!(client, "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n")
            .unwrap();
    });
    for password in ["hunter2", "hunter2/x", "hunter2 #"] {
        let command =
            format!("dmfsim dataset fetch aws33 --mirror 'http://me:{password}@127.0.0.1:{port}'");
        let ran = Sandbox::new().run(&format!("{WITHOUT_PROXIES} {command}"));
        assert!(ran.err.contains("cannot download") && !ran.err.contains("hunter2"), "{}", ran.err);
    }
    server.join().unwrap();
}

#[test]
fn a_socks_proxy_is_used_and_a_bad_one_refused() {
    let unused = TcpListener::bind("127.0.0.1:0").unwrap();
    let (target, sandbox) = (unused.local_addr().unwrap().port(), Sandbox::new());
    // RFC 1928, without authentication. The proxy answers the request itself.
    let (port, proxy) = serve(1, move |_, mut client| {
        let (mut greeting, mut request) = ([0; 2], [0; 10]);
        client.read_exact(&mut greeting).unwrap();
        client.read_exact(&mut vec![0; greeting[1].into()]).unwrap();
        client.write_all(&[5, 0]).unwrap();
        client.read_exact(&mut request).unwrap();
        assert_eq!(request[..], [&[5, 1, 0, 1, 127, 0, 0, 1][..], &target.to_be_bytes()].concat());
        client.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]).unwrap();
        answer(client, "410 Gone");
    });
    let arguments = format!("aws33 --mirror http://127.0.0.1:{target}");
    fetch_fails(&sandbox, &format!("ALL_PROXY=socks5://127.0.0.1:{port}"), &arguments, 1, &["410"]);
    proxy.join().unwrap();
    fetch_fails(
        &sandbox,
        &format!("ALL_PROXY=gopher://127.0.0.1:{port}"),
        &arguments,
        2,
        &["ALL_PROXY"],
    );
}

#[test]
fn a_private_certificate_is_trusted_only_when_it_is_named() {
    let sandbox = Sandbox::new();
    sandbox.ok("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE");
    let (certificate, key) = (
        CertificateDer::from_pem_file(sandbox.path("cert.pem")),
        PrivateKeyDer::from_pem_file(sandbox.path("key.pem")),
    );
    #[allow(deprecated)]
    let builder = rustls::ServerConfig::builder_with_provider(
        rustls::crypto::ring::default_provider().into(),
    );
    let builder = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let config =
        Arc::new(builder.with_single_cert(vec![certificate.unwrap()], key.unwrap()).unwrap());
    let (port, server) = serve(2, move |_, client| {
        answer(
            rustls::StreamOwned::new(
                rustls::ServerConnection::new(config.clone()).unwrap(),
                client,
            ),
            "410 Gone",
        )
    });
    let arguments = format!("aws33 --mirror https://127.0.0.1:{port}");
    fetch_fails(&sandbox, "", &arguments, 1, &["certificate", "SSL_CERT_FILE"]);
    fetch_fails(&sandbox, "SSL_CERT_FILE=cert.pem", &arguments, 1, &["410"]);
    server.join().unwrap();
    fetch_fails(&sandbox, "SSL_CERT_FILE=gone.pem", &arguments, 2, &["SSL_CERT_FILE"]);
}

#[test]
fn without_its_copy_the_king_matrix_falls_back_to_the_instructions() {
    let (port, server) = serve(1, |_, client| answer(client, "404 No"));
    fetch_fails(
        &Sandbox::new(),
        "",
        &format!("p2psim1740 --mirror http://127.0.0.1:{port}"),
        1,
        &["data_matrix.mat", "kingdata"],
    );
    server.join().unwrap();
}

#[test]
fn plain_http_goes_to_its_own_proxy_without_a_tunnel_and_exempt_hosts_do_not() {
    let (direct, server) = serve(3, |_, client| answer(client, "410 Gone"));
    let unused = TcpListener::bind("127.0.0.2:0").unwrap();
    let target = unused.local_addr().unwrap();
    let (port, proxy) = serve(1, move |_, mut client| {
        let lines = BufReader::new(&mut client).lines().map_while(Result::ok);
        let request = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
        assert!(request.starts_with(&format!("GET http://{target}/aws33/")), "{request}");
        // RFC 7617's example.
        assert!(request.contains("Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="), "{request}");
        assert!(request.contains(&format!("host: {target}")), "{request}");
        let reply = format!(
            "HTTP/1.1 302 Found\r\nLocation: http://127.0.0.1:{direct}/x\r\nContent-Length: 0\r\n\r\n"
        );
        client.write_all(reply.as_bytes()).unwrap();
    });
    let sandbox = Sandbox::new();
    let by_proxy = format!(
        "http_proxy=http://Aladdin:open%20sesame@127.0.0.1:{port} NO_PROXY='a.example, 127.0.0.1'"
    );
    fetch_fails(&sandbox, &by_proxy, &format!("aws33 --mirror http://{target}"), 1, &["410"]);
    proxy.join().unwrap();
    for environment in [
        format!("HTTPS_PROXY=http://{target}"),
        format!("ALL_PROXY=http://{target} no_proxy='a.example,127.0.0.0/8'"),
    ] {
        fetch_fails(
            &sandbox,
            &environment,
            &format!("aws33 --mirror http://127.0.0.1:{direct}"),
            1,
            &["410"],
        );
    }
    server.join().unwrap();
}
