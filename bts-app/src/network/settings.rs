//! The file, in the terms of the protocol machines.

use crate::config::{Cell, Config, Group};
use crate::meddler::tone;
use gsm_types::Frames;
use l3_call::security::Credentials;
use l3_call::{GroupCallRecord, GroupCipher, Msc, MscSettings, Subscriber, WarningTone};
use l3_rr::CellSettings;
use std::collections::BTreeMap;
use std::time::Duration;

pub(super) fn cell_settings(config: &Config, cell: &Cell, full_scale_dbm: f32) -> CellSettings {
    let mut settings = CellSettings::new(cell.cgi(config.network.plmn), cell.band, cell.arfcn, cell.bsic);
    settings.carriers = cell.arfcns();
    settings.timeslots = cell.timeslots;
    settings.hopping = cell.hopping;
    (settings.uplink_dtx, settings.downlink_dtx) = (config.network.uplink_dtx, config.network.downlink_dtx);
    (settings.nch_blocks, settings.uic, settings.options) =
        (cell.nch_blocks, cell.uic, config.network.options);
    settings.full_scale_dbm = full_scale_dbm;
    settings.neighbours = cell.neighbours.iter().map(|neighbour| neighbour.cell.clone()).collect();
    settings.synchronised = cell.synchronised;
    settings
}

/// One machine's call control, from what it [serves](Config::served_by).
pub(crate) fn call_control(config: &Config, machine: usize, secret: [u8; 32]) -> Msc {
    let mut settings =
        MscSettings::new(config.cells.iter().map(|cell| cell.cgi(config.network.plmn)).collect(), secret);
    let places: BTreeMap<_, _> = config.cells.iter().map(|cell| &cell.name).zip(0..).collect();
    let neighbours =
        |cell: &Cell| cell.neighbours.iter().filter_map(|it| places.get(&it.name).copied()).collect();
    settings.neighbours = config.cells.iter().map(neighbours).collect();
    settings.softphones = config.sip.as_ref().map(|sip| sip.softphones.iter().map(|it| it.number).collect());
    if let Some(cluster) = &config.cluster {
        (settings.machine, settings.owners) = (machine, cluster.owners());
        (settings.tast, settings.t3) =
            (Frames::from_duration(cluster.tast), Frames::from_duration(cluster.t3));
    }
    settings.authenticate = config.network.authenticate;
    settings.cipher = config.network.cipher;
    settings.store = config.store.is_some();
    settings.options = config.network.options;
    settings.services = config.network.telephony.services(&config.network.group_prefix);
    settings.services.dtmf = config.network.dtmf.clone();
    let mut msc = Msc::new(settings);
    // Under another BSC, groups only describe the phones' SIMs.
    for group in config.groups.iter().filter(|_| config.abis.is_none()) {
        msc.provision_group(group_record(group));
    }
    subscribers(config).for_each(|subscriber| msc.provision_subscriber(subscriber));
    msc
}

/// The subscribers that the file's phones make.
pub(crate) fn subscribers(config: &Config) -> impl Iterator<Item = Subscriber> {
    let own = config.phones.iter().filter(|phone| phone.subscribed).map(|phone| {
        let credentials = phone.auth.credentials(phone.ki, Some(phone.opc));
        subscriber(phone, credentials)
    });
    let outside = config.outside_phones.iter().map(|phone| {
        let credentials = phone.ki.and_then(|ki| phone.auth.credentials(ki, phone.opc));
        subscriber(phone, credentials)
    });
    own.chain(outside)
}

fn subscriber(holder: &crate::config::Subscriber, credentials: Option<Credentials>) -> Subscriber {
    let crate::config::Subscriber { imsi, number, subscription, .. } = holder;
    let mut subscriber = Subscriber::new(*imsi, credentials, subscription.groups.clone());
    subscriber.number = number.as_deref().and_then(|number| number.parse().ok());
    subscriber.entitlements = subscription.entitlements.clone();
    subscriber
}

/// Half a second of 1400 Hz.
fn warning_tone(before: Duration) -> WarningTone {
    let frames = tone(1400.0, Duration::from_millis(500)).into();
    WarningTone { before: Frames::from_duration(before), frames }
}

pub(crate) fn group_record(group: &Group) -> GroupCallRecord {
    let mut record = GroupCallRecord::new(group.reference, group.id, group.cells.clone());
    record.kind = group.kind;
    record.codec = group.codec;
    record.dispatchers = group.dispatchers.clone();
    record.no_activity = Some(Frames::from_duration(group.no_activity));
    record.warning_tone = group.warning_tone.map(warning_tone);
    record.origins = group.origins.clone();
    (record.priority, record.acknowledge) = (group.priority, group.acknowledge);
    (record.on_demand, record.talker_channel, record.supra_plmn) =
        (group.on_demand, group.talker_channel, group.supra_plmn);
    let cipher = |(algorithm, key)| GroupCipher { algorithm, key, number: group.key_number };
    record.cipher = group.cipher.zip(group.master_key()).map(cipher);
    record
}
