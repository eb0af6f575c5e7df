//! LAPDm: its frames, and two ends that are fed forged and lost ones.

use gsm_types::{ChannelKind, FrameTime, Link, MacBlock, PADDING, Sapi};
use l2_lapdm::{
    Content, Indication, Lapdm, MAX_MESSAGE_LENGTH, ReleaseMode, Side, parse, short_header_block,
    unit_data_block,
};

const SIDES: [Side; 2] = [Side::Phone, Side::Network];

/// The first octet picks the channel. Each later one is an action, which may take the octets after it.
pub fn lapdm(input: &[u8]) -> bool {
    let [choice, script @ ..] = input else { return false };
    let kind = [ChannelKind::Sdcch8(0), ChannelKind::TchF, ChannelKind::TchH(0)][usize::from(choice % 3)];
    let mut pair = Pair { ends: SIDES.map(|side| Lapdm::new(side, kind)), kind, now: 0, heard: Vec::new() };
    let mut script = script.iter().copied();
    while let Some(action) = script.next() {
        pair.act(action, &mut script);
    }
    let carried_data = !pair.heard.is_empty();
    pair.recovers();
    carried_data
}

struct Pair {
    ends: [Lapdm; 2],
    kind: ChannelKind,
    now: u64,
    heard: Vec<Vec<u8>>,
}

impl Pair {
    fn act(&mut self, action: u8, script: &mut impl Iterator<Item = u8>) {
        let which = usize::from(action & 1);
        let (link, sapi) =
            if action & 2 == 0 { (Link::Main, Sapi::Signalling) } else { (Link::Sacch, Sapi::Sms) };
        let (end, mut next) = (&mut self.ends[which], || script.next().unwrap_or(PADDING));
        // A request may be refused, which is no fault.
        match action >> 2 & 0xf {
            0 => _ = end.establish(sapi, None),
            1 => _ = end.establish(sapi, Some(&vec![action; next().into()])),
            2 => _ = end.send(sapi, &vec![action; next().into()]),
            3 => end.release(sapi, if next() & 1 == 0 { ReleaseMode::Normal } else { ReleaseMode::Local }),
            4 => end.suspend(),
            5 => _ = end.resume(self.kind, &vec![action; next().into()]),
            6 => _ = end.reconnect(self.kind, &vec![action; next().into()]),
            7 => _ = end.pull(FrameTime(self.now), link),
            8 => self.now += u64::from(next()) * 4,
            9..=11 => {
                let block: MacBlock = std::array::from_fn(|index| if index < 6 { next() } else { PADDING });
                unit_data_comes_back(SIDES[1 - which], link, &block);
                end.receive(FrameTime(self.now), link, &block);
            }
            _ => self.exchange(),
        }
        self.poll();
    }

    /// Passes one block each way on each link.
    fn exchange(&mut self) {
        for (from, link) in [(0, Link::Main), (1, Link::Main), (0, Link::Sacch), (1, Link::Sacch)] {
            self.now += 4;
            if let Some(block) = self.ends[from].pull(FrameTime(self.now), link) {
                assert!(parse(SIDES[from], link, &block).is_ok(), "we sent {block:02x?}");
                self.ends[1 - from].receive(FrameTime(self.now), link, &block);
            }
        }
        self.poll();
    }

    fn poll(&mut self) {
        for end in &mut self.ends {
            end.tick(FrameTime(self.now));
            while let Some(indication) = end.poll() {
                if let Indication::Data { message, .. } = indication {
                    assert!((1..=MAX_MESSAGE_LENGTH).contains(&message.len()));
                    self.heard.push(message);
                }
            }
        }
    }

    /// Whatever came before, a link that is set up afresh carries a message whole, and once.
    fn recovers(&mut self) {
        for end in &mut self.ends {
            [Sapi::Signalling, Sapi::Sms].into_iter().for_each(|sapi| end.release(sapi, ReleaseMode::Local));
        }
        (0..4).for_each(|_| self.exchange());
        self.heard.clear();
        let message: Vec<u8> = (0..45).collect();
        self.ends[0].establish(Sapi::Signalling, None).unwrap();
        self.ends[0].send(Sapi::Signalling, &message).unwrap();
        (0..8).for_each(|_| self.exchange());
        assert_eq!(self.heard, [message]);
    }
}

fn unit_data_comes_back(sender: Side, link: Link, block: &MacBlock) {
    let content = parse(sender, link, block);
    let again = match content {
        Ok(Content::UnitData(message)) => unit_data_block(sender, link, message),
        Ok(Content::ShortHeader(message)) => short_header_block(link, message),
        _ => return,
    };
    assert_eq!(parse(sender, link, &again.unwrap()), content);
}
