//! Files as vendors and spreadsheets save them, and exports.

use crate::{KI, Lab, OPC};
use serde_json::json;

fn clean() -> String {
    format!(
        "imsi,ki,opc,number,groups\n001010000000001,{KI},{OPC},1001,299 200\n001010000000002,{KI},,+491002,\n"
    )
}

fn utf16(text: &str) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_subscribers() {
    let upper = KI.to_uppercase();
    let forms: [Vec<u8>; 7] = [
        clean().into(),
        format!("\u{feff}{}", clean().replace('\n', "\r\n")).into(),
        utf16(&clean().replace(',', "\t")),
        format!("IMSI list for order 7\n\nsep=;\nICCID;MSISDN;Group;OPc;Ki (hex);IMSI\n;;;;;\n89;1001;\"200;299\";{OPC};{upper};001010000000001\n\n89;+49 1002;;;0x{KI};'001010000000002\n").into(),
        [b"Name,IMSI,K,OPC,Number,Groups\nM\xfcller,=\"001010000000001\",", format!("{KI},{OPC},1001.0,\"299,200\"\nx,001010000000002,{KI},,+491002").as_bytes()].concat(),
        format!("imsi | ki | opc | number | groups\n001010000000001 | {KI} | {OPC} | 1001 | 200/299\n# spare\n001010000000002 | {KI} | | +491002 |\n").into(),
        format!("{}{}", clean().rsplit_once("00101").unwrap().0, clean().replace("\n001010000000001", "\n#")).into(),
    ];
    let expected = format!(
        "imsi,number,groups,auth,ki,opc,talker_priority,emergency_reset,send_data,talker_info,call_priority,barred,roaming\n\
         001010000000001,1001,200 299,milenage,{KI},{OPC},normal,false,true,,,false,true\n\
         001010000000002,'+491002,,comp128v1,{KI},,normal,false,true,,,false,true\n"
    );
    for form in forms {
        let lab = Lab::new();
        assert_eq!(lab.import(&form), "Imported 2 subscribers: 2 new and 0 updated.\n");
        assert_eq!(lab.succeed("subscriber export --keys"), expected, "{}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn a_bad_line_is_named_and_nothing_is_imported() {
    let lab = Lab::new();
    lab.import(clean());
    let before = lab.succeed("subscriber export --keys");
    for (row, cause) in [
        (format!("1.01E+12,{KI},{OPC},3"), "scientific notation"),
        (format!("#N/A,{KI},{OPC},3"), "not 15 digits"),
        (format!("1010000000004,{KI},{OPC},3"), "leading zeros"),
        (format!("001010000000003,{KI},{OPC},4"), "on line 2 too"),
        (format!("001010000000004,{},{OPC},4", &KI[1..]), "31 characters"),
        (format!("001010000000004,,{OPC},4"), "`ki` is missing"),
        (format!("001010000000004,{KI},{OPC},1001"), "001010000000001 has that number too"),
        (format!("001010000000004,{KI},{OPC},4.9E+11"), "scientific notation"),
        (format!("001010000000004,{KI},{OPC},4,5"), "more fields"),
        (format!("001010000000004,{KI},{OPC},\"4\n001010000000005,{KI},{OPC},5"), "never closed"),
        (format!("{KI},001010000000004,{OPC},4"), "not 15 digits"),
    ] {
        let message = lab
            .write("bad.csv", format!("imsi,ki,opc,number\n001010000000003,{KI},{OPC},3\n\n{row}\n"))
            .refuse("subscriber import bad.csv");
        assert!(
            message.contains("line 4") && message.contains(cause) && !message.contains(&KI[4..24]),
            "{message}"
        );
    }
    for (file, cause) in [
        ("", "is empty"),
        ("a,b\n1,2\n", "no header"),
        ("imsi,ki,op\n", "OPc"),
        ("imsi,ki\n", "no subscriber"),
        ("imsi,number\n001010000000009,9\n", "`ki` is missing"),
    ] {
        assert!(lab.write("bad.csv", file).refuse("subscriber import bad.csv").contains(cause), "{file}");
    }
    assert_eq!(lab.succeed("subscriber export --keys"), before);
}

#[test]
fn an_export_reads_back_and_holds_keys_only_when_asked_and_no_formula() {
    let lab = Lab::new();
    lab.import(clean());
    lab.succeed("subscriber add 001010000000001 --set talker_info==1+1 --set talker_priority=Emergency --set call_priority=a");
    lab.succeed("group add 299 --area 12 --cells yard,hill --set cipher=a5/3 --set key=000102030405060708090a0b0c0d0e0f");
    assert_eq!(lab.json("subscriber list --json")[0]["talker_info"], json!("=1+1"));
    assert_eq!(
        lab.json("group list --json"),
        [json!({"reference": "12299", "id": "299", "area": "12", "cells": "yard,hill", "cipher": "a5/3"})]
    );

    for (kind, secret) in [("subscriber", KI), ("group", "0a0b0c0d0e0f")] {
        for shown in ["list", "list --json", "export"] {
            assert!(!lab.succeed(&format!("{kind} {shown}")).contains(secret));
        }
        let export = lab.succeed(&format!("{kind} export --keys"));
        assert!(
            export.contains(secret)
                && !export.split([',', '\n']).any(|field| field.starts_with(['=', '+', '-', '@'])),
            "{export}"
        );
        let copy = Lab::new();
        copy.write("in.csv", &export).succeed(&format!("{kind} import in.csv"));
        assert_eq!(copy.succeed(&format!("{kind} export --keys")), export);
        // An export with no keys leaves those of the store as they are.
        copy.write("in.csv", lab.succeed(&format!("{kind} export")))
            .succeed(&format!("{kind} import in.csv"));
        assert_eq!(copy.succeed(&format!("{kind} export --keys")), export);
    }
}

#[test]
fn removals_and_bad_groups() {
    let lab = Lab::new();
    assert!(lab.refuse("subscriber list").contains("there is none"));
    lab.import(clean());
    assert!(
        lab.refuse("subscriber remove 001010000000001 001010000000009")
            .contains("no subscriber 001010000000009")
    );
    lab.succeed("subscriber remove 001010000000002");
    assert_eq!(lab.json("subscriber list --json").len(), 1);
    assert!(lab.refuse("group add 299 --set no_activty=3s").contains("no_activity"));
    assert!(lab.refuse("group add 299 --set cipher=a5/1").contains("needs a `key`"));
    assert!(lab.refuse("group remove 299").contains("no group"));
}

#[test]
fn a_sheet_of_groups_is_not_misread_in_silence() {
    let lab = Lab::new();
    for (sheet, cause) in [
        (&b"id,cells\n1,S\xfcd"[..], "line 2: `cells` is not UTF-8"),
        (b"id,ID\n1,2", "two columns"),
        (b"id,area\n1,1.23E+04", "scientific notation"),
        (b"id\n1\nTotal", "line 3: `id` must be digits, not `Total`"),
    ] {
        assert!(lab.write("in.csv", sheet).refuse("group import in.csv").contains(cause));
    }
    let output = lab
        .write("in.csv", "id,area,ciper\n299.0,12.0,a5/3")
        .command("group import in.csv")
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("did you mean `cipher`?"));
    assert_eq!(lab.json("group list --json")[0]["reference"], json!("12299"));
}

#[test]
fn a_sheet_of_groups_gives_the_same_in_another_letter_case() {
    let exported = |row| {
        let lab = Lab::new();
        lab.write("in.csv", format!("id,area,kind,priority,on_demand\n{row}")).succeed("group import in.csv");
        lab.succeed("group export")
    };
    assert_eq!(exported("299,12 345,Broadcast,b,TRUE"), exported("299,12345,broadcast,B,true"));
}
