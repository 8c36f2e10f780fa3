//! The number of every kind of message.

/// The first byte of a message. Every protocol of the Waterfall crates takes its numbers from here.
///
/// A number is never given a second meaning. Those from 0x08 to 0x0f and from 0x80 on are left for
/// a caller's own messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Kind {
    /// The protocol's version, and the length of the terms.
    Hello = 0x01,
    /// The sender's role and terms.
    Terms = 0x02,
    /// The sender's number of records unless that has noise, and the most that it accepts.
    Sizes = 0x03,
    /// Whether the sender can give an enclave's quote, and whether it requires one.
    AttestationOffers = 0x04,
    /// The length of the sender's quote.
    QuoteLength = 0x05,
    /// The sender's quote.
    Quote = 0x06,
    /// Whether the sender accepts the receiver's quote.
    QuoteVerdict = 0x07,

    /// Diffie-Hellman PRF: the sender's column under its own key.
    BlindedColumn = 0x10,
    /// Diffie-Hellman PRF: the tags of the receiver's column, shuffled.
    ShuffledTags = 0x11,
    /// Diffie-Hellman PRF: the receiver's unmatched points under a new key, shuffled.
    ShuffledSurvivors = 0x12,
    /// Diffie-Hellman PRF: the tags of the sender's unmatched rows under both new keys.
    UpdatedTags = 0x13,

    /// Base transfers: the point of the party that offers the seeds.
    BaseOffer = 0x20,
    /// Base transfers: a point for each choice.
    BaseChoices = 0x21,
    /// Garbled PRF: the corrections that transfer the evaluator's labels.
    LabelCorrections = 0x22,
    /// Garbled PRF: the tables of a key schedule.
    GarbledSchedule = 0x23,
    /// Garbled PRF: the tables of some rows.
    GarbledTables = 0x24,
    /// Garbled PRF: the tags of the receiver's column, shuffled.
    GarbledTags = 0x25,
    /// SoftSpokenOT: the masked layers of the trees of seeds.
    SeedTrees = 0x26,
    /// SoftSpokenOT: the corrections for some transfers.
    TransferCorrections = 0x27,

    /// One-sided matching: the smaller party's blinded points, and the larger party's masked tags.
    OneSidedColumns = 0x30,
    /// One-sided matching: the smaller party's unmatched points under the key, shuffled.
    OneSidedSurvivors = 0x31,
    /// One-sided matching: which of those points matched.
    OneSidedMatches = 0x32,

    /// The public key of the party that owns some values.
    PublicKey = 0x40,
    /// An encrypted column of values.
    EncryptedColumn = 0x41,
    /// An encrypted sum.
    EncryptedSum = 0x42,
    /// The packing key, or what is left of it after its early parts.
    PackingKey = 0x43,
    /// Encrypted shares.
    EncryptedShares = 0x44,
    /// The sender's half of the name of a run with shares.
    RunName = 0x45,
    /// A part of the packing key that travels while the matching runs.
    EarlyPackingKey = 0x46,

    /// Computing on shares: the public key of its hash.
    PublicCipherKeys = 0x50,
    /// Computing on shares: the inputs of some AND gates, masked by triples.
    MaskedBits = 0x51,
    /// Computing on shares: numbers or blocks, masked by transfers.
    MaskedRows = 0x52,
    /// Computing on shares: shares of one depth's corrections to the trees of seeds.
    TreeCorrections = 0x53,
    /// Computing on shares: shares of the corrections to those trees' leaves.
    LeafCorrections = 0x54,
    /// Computing on shares: shares of numbers that are being opened.
    OpenedNumbers = 0x55,
    /// Computing on shares: the masked tables of one digit of a comparison.
    MaskedTables = 0x56,
    /// Permuting: a masked row for each of some switches.
    MaskedSwitches = 0x57,
    /// Selecting rows: the public keys of the hashes to bins, and of the store.
    SelectionKeys = 0x58,
    /// Selecting rows: the store of a range of the owner's rows.
    RowStore = 0x59,

    /// A report: the length of the publisher's list of campaigns or arms.
    ListLength = 0x60,
    /// A report: the names of the publisher's campaigns, or the sizes of its arms.
    List = 0x61,
    // Releases up to `waterfall/3` gave 0x62 a meaning.
    /// A report: the room that the sender's rows of events take.
    Room = 0x63,

    /// Whether the sender is ready to be charged or wants a dry run, and its ledger's count of runs.
    Readiness = 0x70,
    /// The sender's number of records, with noise.
    NoisySize = 0x78,
}

impl From<Kind> for u8 {
    fn from(kind: Kind) -> Self {
        kind as Self
    }
}
