//! `[cluster]` and `[[machine]]`.

use super::{KEY, YARD, check, parse};

fn file(cluster: &str, machines: &str) -> String {
    format!(
        "{YARD}cell = 'yard'\n[[cell]]\nname = 'line'\nband = 'R-GSM900'\narfcn = 961\n\
         [cluster]\nsecret = '{KEY}'\n{cluster}\n[[machine]]\nname = 'west'\ncells = ['yard']\n{machines}"
    )
}

const EAST: &str = "[[machine]]\nname = 'east'\ncells = ['line']\n";

#[test]
fn the_normal_form_keeps_every_key_but_the_secrets() {
    let keys = "name = 'lab'\nnats = ['tls://a.example', 'tls://b.example:4223']\nca = 'ca.pem'\n\
                certificate = 'own.pem'\nprivate_key = 'own.key'\nreplicas = 3\ntast = 2\nt3 = '1.5s'";
    let config = parse(&file(keys, &format!("{EAST}groups = []\nsubscribers = ['driver']\nsip = true")));
    let shown = config.normal_form();
    assert!(!shown.contains(KEY));
    assert_eq!(parse(&shown.replace("[cluster]", &format!("[cluster]\nsecret = '{KEY}'"))), config);
    assert!(!parse(&file("user = 'lab'\npassword = 'sesame'", EAST)).normal_form().contains("sesame"));
}

#[test]
fn a_wrong_cluster_is_refused_with_the_cause() {
    for (cluster, machines, words) in [
        ("", "", "no machine runs `line`"),
        ("", &EAST.replace("line", "yard"), "another machine runs `yard`"),
        ("", &EAST.replace("line", "lime"), "`line`"),
        ("", &EAST.replace("east", "WEST"), "WEST"),
        ("", &EAST.replace("east", "east.>"), "letters, digits"),
        ("nats = 'nats://192.0.2.1'", EAST, "tls://"),
        ("nats = 'tls://lab:sesame@a.example'", EAST, "no user or password"),
        ("user = 'lab'", EAST, "`password`"),
        ("user = 'lab'\npassword = 'sesame'\ncredentials = 'lab.creds'", EAST, "give `credentials`, or"),
        ("certificate = 'own.pem'", EAST, "`private_key`"),
        ("replicas = 6", EAST, "1 to 5"),
        ("", &format!("{EAST}[[step]]\nat = 1\ndo = 'kill-machine'\nmachine = 'eats'"), "`east`"),
    ] {
        let refused = check(file(cluster, machines));
        refused.is_refused_with(&[words]);
        assert!(!refused.stderr.contains("sesame") && !refused.stderr.contains(KEY), "{}", refused.stderr);
    }
    check(format!("{YARD}[[machine]]\nname = 'west'\ncells = ['yard']"))
        .is_refused_with(&["need a [cluster]"]);
}
