//! A cell with no will of its own: it sends what a test queues, and keeps what it receives.

use gsm_types::*;
use l2_lapdm::{Indication, Lapdm, Side};
use l3_call::security::Vstk;
use l3_rr::message::*;
use phy::layer1::{Content, Emit, Listen, Payload, Reception};
use phy::schedule::{Layout, Position, hop, position_in};
use std::collections::VecDeque;

pub const BEACON: Arfcn = Arfcn::masked(10);
pub const CARRIERS: [Arfcn; 3] = [BEACON, Arfcn::masked(20), Arfcn::masked(30)];
pub const NEIGHBOUR: Arfcn = Arfcn::masked(50);
pub const BSIC: Bsic = Bsic::masked(63);
pub const CGI: Cgi = Cgi { lai: Lai { plmn: Plmn::TEST, lac: 1 }, cell: 1 };

pub const SI3: Si3 = Si3 {
    cgi: CGI,
    control_channel: ControlChannel {
        msc_release_99: true,
        attach: true,
        reserved_blocks: 1,
        ccch_timeslots: 1,
        combined: false,
        paging_multiframes: 2,
        t3212: 0,
    },
    options: CellOptions { power_control: false, dtx: 2, half_rate_dtx: false, radio_link_timeout: 8 },
    selection: CellSelection { hysteresis_db: 4, max_power_level: 5, neci: false, min_rx_lev: 0 },
    rach: RachControl {
        max_retransmissions: 4,
        tx_integer: 14,
        cell_barred: false,
        reestablishment: false,
        barred_classes: 0,
    },
    reselection: None,
    early_classmark: false,
};

pub const fn channel(timeslot: u8, kind: ChannelKind) -> ChannelDescription {
    ChannelDescription {
        channel: Channel { timeslot: Timeslot::masked(timeslot), kind },
        tsc: BSIC.tsc(),
        frequency: Frequency::Fixed(BEACON),
        allocation: MobileAllocation(0),
        speech: ChannelMode::SpeechV1,
    }
}

/// One dedicated or group channel.
pub struct Line {
    pub description: ChannelDescription,
    /// Without a link, the uplink's frames are only kept.
    pub link: Option<Lapdm>,
    pub cipher: Option<Cipher>,
    /// Whether the cipher is still for the uplink alone.
    pub clear_downlink: bool,
    pub group_key: Option<Vstk>,
    cgi: Cgi,
    /// Blocks that go out before the link's.
    pub queue: VecDeque<MacBlock>,
    /// What goes out when nothing else does.
    pub idle: Payload,
    pub sacch: Option<MacBlock>,
    /// The colour of the access bursts that it listens for.
    pub colour: Bsic,
    /// What the link delivered. An establishment without a message gives an empty one.
    pub messages: VecDeque<Vec<u8>>,
    pub released: bool,
    /// Every block that decoded.
    pub received: Vec<Reception>,
}

impl Line {
    fn cipher(&self, time: FrameTime) -> Option<Cipher> {
        let group = self.group_key.map(|key| key.cipher(Algorithm::A53, self.cgi, KeyCount::at(time).count));
        group.or(self.cipher)
    }

    fn emit(&mut self, time: FrameTime, position: Position) -> Emit {
        let payload = match (position.index, position.link) {
            (0, Link::Main) => {
                let block = self.queue.pop_front().or_else(|| self.link.as_mut()?.pull(time, Link::Main));
                Some(block.map_or(self.idle, Payload::Block))
            }
            (0, Link::Sacch) => self.sacch.map(Payload::Block),
            _ => None,
        };
        let cipher = self.cipher(time).filter(|_| !self.clear_downlink);
        Emit::Normal { position, tsc: self.description.tsc, cipher, payload }
    }

    fn receive(&mut self, time: FrameTime, reception: Reception) {
        self.received.push(reception);
        let (Content::Block(block), Some(link)) = (reception.content, &mut self.link) else { return };
        self.clear_downlink = false;
        link.receive(time, reception.link, &block);
        while let Some(indication) = link.poll() {
            match indication {
                Indication::Established { payload, .. } => {
                    self.messages.push_back(payload.unwrap_or_default())
                }
                Indication::Data { message, .. } => self.messages.push_back(message),
                Indication::Released { .. } => self.released = true,
                _ => {}
            }
        }
    }

    pub fn speech(&self) -> Vec<SpeechFrame> {
        let speech = |reception: &Reception| match reception.content {
            Content::Speech(frame) => Some(frame),
            _ => None,
        };
        self.received.iter().filter_map(speech).collect()
    }
}

pub struct Cell {
    pub layout: Layout,
    /// By TC.
    pub bcch: [MacBlock; 8],
    pub nch: MacBlock,
    pub paging: MacBlock,
    /// Blocks for the next CCCH blocks that are not the NCH.
    pub agch: VecDeque<MacBlock>,
    /// By timeslot.
    pub lines: [Option<Line>; 8],
    pub accesses: Vec<Reception>,
    pub on_air: bool,
    cgi: Cgi,
    pub bsic: Bsic,
    /// How much weaker than usual the phone hears it.
    pub loss_db: f32,
    pub neighbour: Option<Box<Neighbour>>,
}

/// A second cell, on the carrier [`NEIGHBOUR`] and with a clock of its own. It only sends.
pub struct Neighbour {
    pub cell: Cell,
    /// By how much its frame number is higher.
    pub ahead: Frames,
    /// Samples by which its frames start later.
    pub late: i64,
}

impl Cell {
    pub fn new(si3: Si3) -> Self {
        let Si3 { rach, selection, .. } = si3;
        let nch = Some(NchPosition { first_block: 0, blocks: 1 });
        let [si1, si2, si3_block, si4, nch, paging] = [
            Common::Si1(Si1 { cell_allocation: CARRIERS.to_vec(), rach, nch, pcs_1900: false }),
            Common::Si2(Si2 { neighbours: NeighbourList::default(), ncc_permitted: 0xff, rach }),
            Common::Si3(si3),
            Common::Si4(Si4 { lai: si3.cgi.lai, selection, rach, reselection: None }),
            Common::Notification(NchNotification::default()),
            Common::PagingRequest(PagingRequest::default()),
        ]
        .map(|message| message.encode().unwrap());
        Self {
            layout: if si3.control_channel.combined { Layout::CcchSdcch4 } else { Layout::Ccch },
            bcch: [si1, si2, si3_block, si4, si2, si2, si3_block, si4],
            nch,
            paging,
            agch: VecDeque::new(),
            lines: Default::default(),
            accesses: Vec::new(),
            on_air: true,
            cgi: si3.cgi,
            bsic: BSIC,
            loss_db: 0.0,
            neighbour: None,
        }
    }

    pub fn open(&mut self, description: ChannelDescription) -> &mut Line {
        let mut sacch = l2_lapdm::fill_block(Side::Network, Link::Sacch);
        sacch[..2].copy_from_slice(&SacchHeader { power_level: 5, timing_advance: None }.encode());
        self.lines[description.channel.timeslot.index()].insert(Line {
            description,
            link: Some(Lapdm::new(Side::Network, description.channel.kind)),
            cipher: None,
            clear_downlink: false,
            group_key: None,
            cgi: self.cgi,
            queue: VecDeque::new(),
            idle: Payload::Block(FILL_FRAME),
            sacch: Some(sacch),
            colour: BSIC,
            messages: VecDeque::new(),
            released: false,
            received: Vec::new(),
        })
    }

    /// The carrier of a timeslot in this frame.
    pub fn carrier(&self, frame: FrameNumber, timeslot: Timeslot) -> Arfcn {
        match self.lines[timeslot.index()].as_ref().map(|line| line.description) {
            Some(ChannelDescription { frequency: Frequency::Hopping { maio, hsn }, allocation, .. }) => {
                let used: Vec<_> = (0..CARRIERS.len()).filter(|bit| allocation.0 >> bit & 1 == 1).collect();
                CARRIERS[used[hop(frame, hsn, maio, used.len())]]
            }
            _ => BEACON,
        }
    }

    pub fn emit(&mut self, time: FrameTime, timeslot: Timeslot) -> Emit {
        if !self.on_air {
            return Emit::Nothing;
        }
        if let Some(line) = &mut self.lines[timeslot.index()]
            && let Some(position) = position_in(line.description.channel, Direction::Downlink, time.number())
        {
            return line.emit(time, position);
        }
        let position = self.layout.position(timeslot, Direction::Downlink, time.number());
        let Some(position) = position.filter(|_| timeslot.get() == 0) else { return Emit::Dummy };
        let block = match position.channel.kind {
            ChannelKind::Fcch => return Emit::FrequencyCorrection,
            ChannelKind::Sch => return Emit::Synchronisation(self.bsic),
            ChannelKind::Bcch => self.bcch[time.number().get() as usize / 51 % 8],
            ChannelKind::Ccch if position.index != 0 || time.number().t3() == 6 => self.nch,
            ChannelKind::Ccch => self.agch.pop_front().unwrap_or(self.paging),
            _ => return Emit::Dummy,
        };
        let payload = (position.index == 0).then_some(Payload::Block(block));
        Emit::Normal { position, tsc: BSIC.tsc(), cipher: None, payload }
    }

    pub fn listen(&self, time: FrameTime, timeslot: Timeslot) -> Listen {
        if let Some(line) = &self.lines[timeslot.index()]
            && let Some(position) = position_in(line.description.channel, Direction::Uplink, time.number())
        {
            let (tsc, cipher) = (line.description.tsc, line.cipher(time));
            let access = position.channel.is_traffic().then_some(line.colour);
            return Listen::Normal { position, tsc, cipher, mode: ChannelMode::SpeechV1, access };
        }
        match self.layout.position(timeslot, Direction::Uplink, time.number()) {
            Some(Position { channel, .. }) if timeslot.get() == 0 && channel.kind == ChannelKind::Rach => {
                Listen::Access { channel, colour: BSIC }
            }
            _ => Listen::Nothing,
        }
    }

    pub fn receive(&mut self, time: FrameTime, reception: Reception) {
        match (reception.content, &mut self.lines[reception.channel.timeslot.index()]) {
            (Content::Access(_), _) => self.accesses.push(reception),
            (Content::Block(_) | Content::Speech(_), Some(line)) => line.receive(time, reception),
            _ => {}
        }
    }
}
