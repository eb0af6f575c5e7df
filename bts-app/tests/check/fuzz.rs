//! The fuzz targets' properties, on their seeds and on damaged copies of those.

#[path = "../../../fuzz/src/lib.rs"]
mod properties;

use properties::*;
use std::fs;
use std::path::{Path, PathBuf};
use test_support::{Carriage, Layer3, damaged_copies};

type Property = fn(&[u8]) -> bool;

/// Each target, with how many damaged copies of a seed it can try in a moment.
const TARGETS: &[(&str, Property, usize)] = &[
    ("bursts", bursts, 20),
    ("cluster", cluster, 2),
    ("csv", csv, 5),
    ("ipa", ipa, 10),
    ("iq_wav", iq_wav, 20),
    ("lapdm", lapdm, 50),
    ("layer3", layer3, 10),
    ("network_file", network_file, 3),
    ("oml", oml, 10),
    ("profile", profile, 3),
    ("rsl", rsl, 10),
    ("shared_air", shared_air, 10),
    ("sigmf", sigmf, 20),
    ("sms", sms, 10),
    ("trx", trx, 50),
    ("wav", wav, 10),
];

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fuzz").join(name)
}

fn files(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path())
}

/// Each file of the folder `KIND/TARGET`, and each line of `KIND/TARGET.hex`.
fn inputs(kind: &str, target: &str) -> Vec<Vec<u8>> {
    let stem = folder(kind).join(target);
    let lines = fs::read_to_string(stem.with_extension("hex")).unwrap_or_default();
    let lines = lines.lines().filter(|line| !line.starts_with('#')).map(|line| hex::decode(line).unwrap());
    lines.chain(files(&stem).map(|file| fs::read(file).unwrap())).collect()
}

#[test]
fn each_seed_is_accepted_and_damage_to_it_breaks_no_property() {
    for &(target, property, copies) in TARGETS {
        let seeds = inputs("seeds", target);
        assert!(!seeds.is_empty() && !property(&[]), "{target}");
        for octets in seeds {
            assert!(property(&octets), "{target} refuses {}", hex::encode(&octets));
            let damaged = damaged_copies(&Layer3 { carriage: Carriage::Uplink, octets }, copies);
            damaged.iter().for_each(|copy| _ = property(&copy.octets));
        }
    }
}

#[test]
fn no_finding_comes_back() {
    let replay = |&(target, property, _): &(&str, Property, _)| {
        inputs("findings", target).iter().inspect(|input| _ = property(input)).count()
    };
    assert!(TARGETS.iter().map(replay).sum::<usize>() > 0);
}

#[test]
fn each_target_calls_its_property_and_is_in_the_manifest() {
    let manifest = fs::read_to_string(folder("Cargo.toml")).unwrap();
    assert_eq!(files(&folder("fuzz_targets")).count(), TARGETS.len());
    for (target, ..) in TARGETS {
        let path = format!("fuzz_targets/{target}.rs");
        assert!(
            fs::read_to_string(folder(&path)).unwrap().contains(&format!("::{target}(input)")),
            "{target}"
        );
        assert!(manifest.contains(&path), "{target}");
    }
}

#[test]
fn changes_to_a_clusters_messages_break_no_property() {
    for seed in inputs("seeds", "cluster") {
        let changed: Vec<_> = (0..20).filter_map(|change| change_json(&seed, change)).collect();
        assert!(changed.iter().filter(|input| **input != seed && cluster(input)).count() > 2);
    }
}
