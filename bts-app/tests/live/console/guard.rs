//! Who gets in, and the limits.

use super::client::{Reply, UPGRADE, announced};
use super::{Client, EMPTY, TOKEN, with_token};
use crate::Live;
use serde_json::json;
use std::io::{BufReader, Read};

#[test]
fn each_run_finds_a_port_on_loopback() {
    let runs = [(); 2].map(|()| Live::start(EMPTY, &[]));
    let addresses = runs.each_ref().map(announced);
    assert_ne!(addresses[0], addresses[1]);
    for (live, address) in runs.iter().zip(addresses) {
        assert!(address.ip().is_loopback());
        let page = Client::of(live).get("/");
        assert!(page.text().contains("<title>railcell") && page.head.contains("frame-ancestors 'none'"));
    }
    let mut late = Live::start(EMPTY, &["--listen", &addresses[0].to_string()]);
    assert_eq!(late.process.exit_status(), Some(1));
    assert!(late.log().contains("in use"));
}

#[test]
fn another_address_needs_a_token() {
    for (options, cause) in [
        (["--listen", "0.0.0.0:0"], "needs a token"),
        (["--listen", "[::]:0"], "needs a token"),
        (["--token-file", "/dev/null"], "16 to 256"),
    ] {
        let mut live = Live::start(EMPTY, &options);
        assert_eq!(live.process.exit_status(), Some(2));
        assert!(live.log().contains(cause));
    }

    let live = with_token("0.0.0.0:0");
    let api = Client::of(&live);
    let bearer = |token: &str| format!("Authorization: Bearer {token}\r\n");
    let description = api.send("GET /api/openapi.json", &bearer(TOKEN), "").json();
    for (path, operations) in description["paths"].as_object().unwrap() {
        for method in operations.as_object().unwrap().keys() {
            for headers in [String::new(), bearer(&TOKEN[1..]), bearer("")] {
                let request = format!("{} {}", method.to_uppercase(), path.replace(['{', '}'], ""));
                api.send(&request, &headers, "").is_refused(401, "token");
            }
        }
    }
    let desk = |token: &str| {
        let offer = format!("{UPGRADE}Sec-WebSocket-Protocol: railcell, token.{}\r\n", hex::encode(token));
        api.send("GET /api/calls/1234/desk", &offer, "").status
    };
    assert_eq!([desk("another-token-as-long"), desk(TOKEN)], [401, 101]);
    assert_eq!(api.send("GET /api/status", &(bearer(TOKEN) + "Host: cell.example\r\n"), "").status, 200);
    assert!(!live.log().contains(TOKEN));
}

#[test]
fn another_site_cannot_drive_it() {
    let live = Live::start(EMPTY, &["--data", "data"]);
    let api = Client::of(&live);
    let port = api.address.port();
    for headers in [
        "Origin: https://site.example\r\n".into(),
        "Origin: null\r\n".into(),
        format!("Origin: http://127.0.0.1:{}\r\n", port ^ 1),
        "Sec-Fetch-Site: cross-site\r\n".into(),
        "Sec-Fetch-Site: same-site\r\n".into(),
        // A name that its owner has pointed here.
        format!("Host: site.example:{port}\r\nOrigin: http://site.example:{port}\r\n"),
        format!("Host: localhost.site.example:{port}\r\n"),
        format!("Host: 127.0.0.1.site.example:{port}\r\n"),
    ] {
        for (request, more) in [
            ("GET /api/status", ""),
            ("GET /api/events", ""),
            ("POST /api/calls/1234", ""),
            ("OPTIONS /api/calls/1234", "Access-Control-Request-Method: DELETE\r\n"),
            ("GET /api/calls/1234/desk", UPGRADE),
        ] {
            let reply = api.send(request, &format!("{headers}{more}"), "");
            assert_eq!(reply.status, 403, "{request} {headers}");
            assert!(!reply.head.contains("access-control-allow"));
        }
    }
    // What a form can send.
    for media_type in ["text/plain", "application/x-www-form-urlencoded", "multipart/form-data"] {
        api.post("/api/groups", media_type, "id\n5\n").is_refused(415, "text/csv");
        api.post("/api/phones/own/steps", media_type, "{}").is_refused(415, "application/json");
    }
    assert_eq!(api.get("/api/status").json()["calls"], json!([]));
    let own = format!("Host: localhost:{port}\r\nOrigin: http://localhost:{port}\r\n");
    assert_eq!(api.send("POST /api/calls/1234", &own, "").status, 204);
}

#[test]
fn input_past_a_limit_is_refused_before_it_is_read() {
    let live = Live::start(EMPTY, &[]);
    let api = Client::of(&live);
    let steps = "/api/phones/own/steps";
    // No body follows, so an answer shows that none was waited for.
    for (path, media_type, length) in
        [(steps, "application/json", 16 << 10), ("/api/groups", "text/csv", 16 << 20)]
    {
        let headers = format!("Content-Type: {media_type}\r\nContent-Length: {}\r\n", length + 1);
        api.send(&format!("POST {path}"), &headers, "").is_refused(413, "at most");
    }
    let endless = format!(
        "POST {steps} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n\
         Transfer-Encoding: chunked\r\n\r\n4001\r\n{}\r\n",
        " ".repeat(0x4001)
    );
    Reply::read(BufReader::new(api.open(&endless))).is_refused(413, "at most");
    api.post(steps, "application/json", &format!("{{\"do\":{}", "[".repeat(16_000)))
        .is_refused(400, "recursion");
    let long_head = format!("GET / HTTP/1.1\r\nCookie: {}", "a".repeat(16 << 10));
    assert_eq!(Reply::read(BufReader::new(api.open(&long_head[..16 << 10]))).status, 431);

    let mut desks: Vec<_> = (0..8).map(|_| api.desk("1234")).collect();
    desks.iter_mut().for_each(|desk| assert_eq!(desk.next_text()["state"], "joined"));
    assert_eq!(api.desk("1234").next_text()["reason"], "8 desks are in calls already");
    desks[0].send_binary(&[0; 322]);
    assert!(desks[0].next_text()["reason"].as_str().unwrap().contains("160 samples"));
    drop(desks);

    // Each batch is there at once, so the server sets the pace.
    let (batch, mut refused) = (api.request("GET /icon.svg", "", "").repeat(50), 0);
    for _ in 0..100 {
        let mut connection = BufReader::new(api.open(&batch));
        for _ in 0..50 {
            let reply = Reply::read(connection);
            refused += usize::from(reply.status == 429);
            connection = reply.rest;
        }
        if refused > 0 {
            break;
        }
    }
    assert!(refused > 0);

    let held: Vec<_> = (0..64).map(|_| api.open("")).collect();
    let mut one_more = api.open("");
    one_more.set_read_timeout(Some(std::time::Duration::from_secs(8))).unwrap();
    assert_eq!(one_more.read(&mut [0]).unwrap(), 0);
    drop(held);
}
