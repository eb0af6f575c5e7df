//! `[radio]`, as far as it can be judged without one.

use super::{check, parse};

fn file(radio: &str, cell: &str) -> String {
    format!("[radio]\nargs = 'driver=railcell_test'\n{radio}\n[[cell]]\nband = 'GSM900'\narfcn = 20\n{cell}")
}

#[test]
fn the_normal_form_keeps_every_key() {
    let keys = "profile = 'limesdr-usb'\nrate = '13e6/4'\npower_dbm = -20\nppm = 1.5\ndelay_us = 80\ndiversity = true\n\
                rx_antenna = { low = 'LNAL', high = 'LNAH' }\nrx_gain = '20'\nstream_args = { latency = '0.1' }";
    let config = parse(&file(keys, "carriers = [24]"));
    assert_eq!(
        config.radios.first().map(|radio| (radio.rate, radio.overrides.len())),
        Some((Some(3.25e6), 3))
    );
    assert_eq!(parse(&config.normal_form()), config);
}

#[test]
fn carriers_that_do_not_fit_are_refused_with_the_reason() {
    let second = |keys| format!("[[cell]]\n{keys}");
    for (radio, cell, words) in [
        ("rate = 2e6", "carriers = [30]".into(), &["939.0 to 941.0 MHz", "need 3.00 MS/s"][..]),
        ("profile = 'usrp-b200'", "carriers = [50]".into(), &["need 8.00 MS/s", "at most 6.50"]),
        ("rate = 2345678", "carriers = [22]".into(), &["no simple ratio"]),
        ("", second("band = 'DCS1800'\narfcn = 600"), &["939.0 to 1822.8 MHz"]),
        ("", second("band = 'GSM900'\narfcn = 20"), &["two cells have a carrier at 939.0 MHz"]),
        (
            "",
            second("band = 'GSM900'\narfcn = 1\ncarriers = [2, 3, 4, 5, 6, 7, 8]"),
            &["1 to 8 carriers, not 9"],
        ),
        (
            "profile = 'usrp-b200'\npower_dbm = 10",
            "carriers = [22]".into(),
            &["7.3 dBm for each of 2 carriers"],
        ),
    ] {
        check(file(radio, &cell)).is_refused_with(words);
    }
}

#[test]
fn a_wrong_key_or_value_is_refused_at_its_line() {
    for (radio, words) in [
        ("rx_gian = 3", &["line 3", "rx_gain"][..]),
        ("rx_gain = 'high'", &["line 3", "rx_gain"]),
        ("lead = 9", &["line 3", "from 3 to 8"]),
        ("rate = 0", &["line 3", "samples a second"]),
        ("profile = 'b200'", &["line 3", "usrp-b200"]),
        ("profile = 'mine.toml'", &["line 3", "cannot read"]),
    ] {
        check(file(radio, "")).is_refused_with(words);
    }
    check(file("", "").replace("driver=", "serial=")).is_refused_with(&["line 2", "driver="]);
}

fn two_radios(first: &str, second: &str) -> String {
    format!(
        "[[radio]]\nargs = 'driver=a'\n{first}\n[[radio]]\nargs = 'driver=b'\n{second}\n\
         [[cell]]\nband = 'GSM900'\narfcn = 20\n[[cell]]\nband = 'DCS1800'\narfcn = 600\n\
         [[cell]]\nband = 'GSM900'\narfcn = 24"
    )
}

#[test]
fn each_cell_is_on_one_of_several_radios() {
    let config = parse(&two_radios("cells = ['cell3', 'cell1']", "cells = 'cell2'"));
    assert_eq!([&config.radios[0].cells[..], &config.radios[1].cells], [&[0, 2][..], &[1]]);
    assert_eq!(parse(&config.normal_form()), config);
    for (first, second, words) in [
        ("", "cells = 'cell2'", "needs `cells`"),
        ("cells = 'cell1'", "cells = 'cell2'", "no radio carries `cell3`"),
        ("cells = 'cell1'", "cells = ['cell1', 'cell2']", "another radio carries `cell1`"),
        ("cells = 'cell1'", "cells = ['cell2', 'cell3']", "939.8 to 1822.8 MHz"),
    ] {
        check(two_radios(first, second)).is_refused_with(&[words]);
    }
}

#[test]
fn a_radio_belongs_to_one_machine() {
    let file = |first: &str, second: &str| {
        two_radios("cells = ['cell3', 'cell1']", "cells = 'cell2'")
            + &format!(
                "\n[cluster]\nsecret = '{}'\n[[machine]]\nname = 'east'\ncells = {first}\n\
                 [[machine]]\nname = 'west'\ncells = {second}",
                crate::KEY
            )
    };
    assert_eq!(parse(&file("'cell2'", "['cell1', 'cell3']")).radios.len(), 2);
    check(file("['cell1', 'cell2']", "'cell3'"))
        .is_refused_with(&["line 3", "two machines, `east` and `west`"]);
}

#[test]
fn a_transceiver_has_one_cell_and_a_bts_that_it_can_reach() {
    let file = |keys: &str| format!("[transceiver]\n{keys}\n[[cell]]\nband = 'GSM900'\narfcn = 20");
    let config = parse(&file("listen = '192.0.2.1'\nbts = '192.0.2.2'\nport = 5900"));
    assert_eq!(config.transceiver.map(|it| it.port), Some(5900));
    assert_eq!(parse(&config.normal_form()), config);
    for (keys, words) in [
        ("bts = '192.0.2.2'", "cannot be reached from 127.0.0.1"),
        ("listen = '0.0.0.0'", "one IP address"),
        ("port = 65535", "65419"),
        ("[sip]", "cannot have [sip]"),
        ("[[cell]]\nband = 'GSM900'\narfcn = 30", "serves one [[cell]]"),
    ] {
        check(file(keys)).is_refused_with(&[words]);
    }
}
