use crate::*;
use l2_lapdm::{Content, Refused, fill_block, parse, short_header_block, unit_data_block};

#[test]
fn each_faulty_frame_is_reported_and_has_no_other_effect() {
    for (frame, cause) in [
        ("02 00 05 01", ErrorCause::FrameNotImplemented), // EA
        ("01 00 04 01", ErrorCause::FrameNotImplemented), // EL
        ("03 00 05 01", ErrorCause::FrameNotImplemented), // I as a response
        ("03 3f 01", ErrorCause::FrameNotImplemented),    // SABM as a response
        ("03 53 01", ErrorCause::FrameNotImplemented),    // DISC as a response
        ("01 73 01", ErrorCause::FrameNotImplemented),    // UA as a command
        ("01 1f 01", ErrorCause::FrameNotImplemented),    // DM as a command
        ("01 1d 01", ErrorCause::FrameNotImplemented),    // no such S frame
        ("03 97 01", ErrorCause::FrameNotImplemented),    // FRMR
        ("01 00 01", ErrorCause::IncorrectLength),
        ("01 00 55", ErrorCause::IncorrectLength),
        ("01 00 4f", ErrorCause::IncorrectMoreBit),
        ("01 11 05", ErrorCause::IncorrectSupervisory),
        ("01 11 03", ErrorCause::IncorrectSupervisory),
        ("01 53 05", ErrorCause::IncorrectUnnumbered),
        ("03 0f 03", ErrorCause::IncorrectUnnumbered),
        ("01 3f 55", ErrorCause::IncorrectUnnumbered),
        ("03 73 03", ErrorCause::IncorrectUnnumbered),
        ("01 03 fd", ErrorCause::IncorrectUnnumbered),
        ("03 73 01", ErrorCause::UnsolicitedUa),
        ("03 1f 01", ErrorCause::UnsolicitedDm),
        ("03 11 01", ErrorCause::UnsolicitedSupervisory),
    ] {
        let mut network = Bench::network(SDCCH);
        network.hears(frame).is_silent().indicates([error(cause)]);
        network.hears("01 00 05 01").indicates([data(&[1])]);
    }
}

#[test]
fn other_addresses_and_fill_frames_are_ignored() {
    let mut network = Bench::network(SDCCH);
    network.hears("05 3f 01").hears("21 3f 01").hears("01 03 01").hears("03 03 01").is_silent().indicates([]);
    network.link = Link::Sacch;
    network.hears("0000 01 3f 01").hears("0000 0d 3f 01").is_silent().indicates([]);
}

#[test]
fn blocks_without_a_link_have_the_published_form() {
    assert_eq!(fill_block(Side::Network, Link::Main), gsm_types::FILL_FRAME);
    assert_eq!(fill_block(Side::Phone, Link::Sacch), block("0000 01 03 01"));
    assert_eq!(parse(Side::Network, Link::Sacch, &fill_block(Side::Network, Link::Sacch)), Ok(Content::Fill));
    assert_eq!(unit_data_block(Side::Network, Link::Main, &[6, 0x0d, 0]), Ok(block("03 03 0d 06 0d 00")));
    assert_eq!(short_header_block(Link::Main, &[8]), Ok(block("08")));
    assert_eq!(short_header_block(Link::Main, &[9]), Err(Refused::NotShortHeader));
    assert_eq!(short_header_block(Link::Sacch, &[0; 22]), Err(Refused::Length { length: 22, limit: 21 }));
    assert_eq!(
        unit_data_block(Side::Phone, Link::Sacch, &[0; 19]),
        Err(Refused::Length { length: 19, limit: 18 })
    );
}

#[test]
fn system_information_keeps_its_rest_octets() {
    let si6 = hex::decode("2d061e000100f110000127ff5a5a5a5a5a5a5a").unwrap();
    let mut phone = Bench::new(Side::Phone, SDCCH);
    phone.link = Link::Sacch;
    let blocks = [
        (
            l2_lapdm::unit_data_block(Side::Network, Link::Sacch, &si6),
            format!("00000303{}", hex::encode(&si6)),
        ),
        (l2_lapdm::short_header_block(Link::Sacch, &[0; 21]), "00".repeat(23)),
    ];
    for (block, frame) in blocks {
        assert_eq!(hex::encode(block.unwrap()), frame);
        phone.hears(&frame);
    }
    phone.indicates([
        Indication::UnitData { link: Link::Sacch, message: si6 },
        Indication::ShortHeader { link: Link::Sacch, message: vec![0; 21] },
    ]);
}

#[test]
fn the_network_makes_the_frames_of_libosmocores_test() {
    let Some(expected) = test_support::reference_lines("vectors/lapdm_frames.txt") else { return };
    let mut made = Vec::new();
    let mut pull = |bench: &mut Bench| made.push(hex::encode(bench.end.pull(bench.now, bench.link).unwrap()));

    // Each UA answers a SABM that differs from it only in its control field.
    let mut network = Bench::new(Side::Network, SDCCH);
    for ua in expected.iter().filter(|frame| frame.starts_with("0173")) {
        network = Bench::new(Side::Network, SDCCH);
        pull(network.hears(&ua.replacen("0173", "013f", 1)));
    }
    pull(network.queues(&[5, 4, 0x0d]));
    pull(network.hears("01 20 05 01"));
    pull(network.hears("01 22 05 01").hears("01 24 05 01"));
    pull(Bench::network(SDCCH).hears("01 00 05 01").hears("01 02 05 01").queues(&[6, 0x35, 1]));
    pull(network.hears("0d 3f 01"));
    pull(network.hears("0d 00 05 01"));
    for (kind, link) in [(SDCCH, Link::Main), (ChannelKind::TchF, Link::Sacch)] {
        let mut network = Bench { link, ..Bench::new(Side::Network, kind) };
        network.end.establish(SAPI3, None).unwrap();
        pull(&mut network);
    }
    for frame in &expected {
        assert!(made.contains(frame), "{frame} is not among {made:?}");
    }
}

#[test]
fn every_dedicated_block_of_the_traces_parses() {
    for name in ["vgcs-um", "vbs-um", "edge-um"] {
        let Some(path) = test_support::reference(&format!("osmocom/{name}.pcap")) else { return };
        let (mut unit_data, mut short_header, mut acknowledged) = (0, 0, 0);
        // GSMTAP's types 6 to 10 are the SDCCHs and FACCHs.
        for packet in
            test_support::read_gsmtap(&path).iter().filter(|p| (6..=10).contains(&(p.channel_type & 0x7f)))
        {
            let sender = if packet.uplink { Side::Phone } else { Side::Network };
            let link = if packet.channel_type & 0x80 == 0 { Link::Main } else { Link::Sacch };
            let block: MacBlock = packet.data[..].try_into().expect("23 octets");
            match parse(sender, link, &block).unwrap_or_else(|cause| panic!("{name} {packet:x?}: {cause}")) {
                Content::UnitData(message) => {
                    let skipped = if link == Link::Sacch { 2 } else { 0 };
                    assert_eq!(unit_data_block(sender, link, message).unwrap()[skipped..], block[skipped..]);
                    unit_data += 1;
                }
                Content::ShortHeader(_) => short_header += 1,
                Content::Acknowledged => acknowledged += 1,
                Content::Fill => {}
            }
        }
        assert!(unit_data > 20 && short_header > 0 && acknowledged > 20, "{name}");
    }
}
