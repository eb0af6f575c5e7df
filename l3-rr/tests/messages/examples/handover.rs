//! Handover, and what listeners are told of the cells around.

use super::*;

const BSIC: Bsic = Bsic::masked(45);

pub fn handover() -> Vec<Example> {
    let assignment = AssignmentCommand {
        channel: CHANNEL,
        power_level: 7,
        mode: Some(ChannelMode::SpeechV1),
        cipher_mode: None,
        target_mode: Some(TargetMode { group_transmit: true, key_number: 2 }),
        ciphering: None,
    };
    let plain = HandoverCommand {
        arfcn: Arfcn::masked(971),
        bsic: BSIC,
        reference: 0x93,
        synchronised: false,
        cell_allocation: None,
        assignment,
    };
    let hopping = HandoverCommand {
        synchronised: true,
        cell_allocation: Some([955, 971].map(Arfcn::masked).to_vec()),
        assignment: AssignmentCommand { channel: HOPPING, ..assignment },
        ..plain.clone()
    };
    let ciphering =
        Some(VgcsCiphering { cell: Some(CELL.cell), lai: Some(CELL.lai), vstk_rand: None, count: COUNT });
    let ciphered =
        HandoverCommand { assignment: AssignmentCommand { ciphering, ..assignment }, ..plain.clone() };
    let command = |command| Message::Down(Dedicated::HandoverCommand(command));
    vec![
        example(
            command(plain),
            "message=RRHandoverCmd BCCHARFCN_hi=3 BCCHARFCN_lo=203 NCC=5 BCC=5 ARFCN=971 HandoverRef=147 \
             PowerLevel=7 ChanMode=1 TargetMode=1 GroupCipherKeyNum=2 SI=",
            "msg_rr_type=0x2b bcch_arfcn=971 ncc=5 bcc=5 ho_ref_val=147 pow_cmd_pow=7 target_mode=1",
        ),
        example(
            command(hopping),
            "message=RRHandoverCmd SI=1 ROT=0 NCI=0 HSN=41 MobileAlloc=b1",
            "msg_rr_type=0x2b sync_ind_si=1 hsn=41",
        ),
        example(command(ciphered), "message=RRHandoverCmd RANDInd=0 LACInd=1 CellInd=1 B22Count=1", ""),
        example(
            Message::Down(Dedicated::PhysicalInformation(TimingAdvance::masked(37))),
            "message=RRPhysicalInfo TimingAdvance=37",
            "msg_rr_type=0x2d timing_adv=37",
        ),
        example(
            Message::Up(Dedicated::HandoverComplete(RrCause::NORMAL)),
            "message=RRHandoverComplete RRCause=0",
            "msg_rr_type=0x2c RRcause=0",
        ),
        example(
            Message::Up(Dedicated::HandoverFailure(RrCause::OUT_OF_RANGE)),
            "message=RRHandoverFailure RRCause=8",
            "msg_rr_type=0x28 RRcause=8",
        ),
    ]
}

pub fn neighbours() -> Vec<Example> {
    let first = NeighbourChannel {
        index: 3,
        bsic: Some(BSIC),
        channel: CHANNEL,
        count: COUNT,
        priority_access: None,
    };
    let second = NeighbourChannel {
        index: 17,
        bsic: None,
        channel: ChannelDescription { speech: ChannelMode::SpeechV3(AmrMode::Kbit7_4), ..HOPPING },
        count: KeyCount { count: 1, b22: false },
        priority_access: Some(PriorityAccess::GroupChannel),
    };
    let si10ter = Si10ter {
        cell_allocation: [1, 124].map(Arfcn::masked).to_vec(),
        sequence: 2,
        index: 17,
        bsic: Some(BSIC),
        nch: Some(NchPosition { first_block: 0, blocks: 2 }),
    };
    vec![
        example(
            Message::Short(
                Link::Sacch,
                ShortHeader::Si10bis(Si10bis { sequence: 2, neighbours: vec![first, second] }),
            ),
            "si10bis_sequence=10 position_in_si5_list=00011,10001 bsic=101101 \
             channel_description=000010101010001111001011,100010101011000011101001 cell_global_count=10,01 \
             b22_count=1,0 priority_uplink_access=1 fr_amr_config=0100",
            "",
        ),
        example(
            Message::Short(Link::Sacch, ShortHeader::Si10ter(si10ter)),
            "si10bis_sequence=10 position_in_si5_list=10001 bsic=101101 nch_position=00111",
            "",
        ),
    ]
}
