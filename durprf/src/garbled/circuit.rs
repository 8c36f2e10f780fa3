//! AES-128 (FIPS 197) as a Boolean circuit, over any kind of wire.
//!
//! The cipher is inlined whole, so that its caller can choose the width of vectors for all of it.

use std::array;

use super::Block;

pub(super) const SBOX_ANDS: usize = 32;
pub(super) const SCHEDULE_ANDS: usize = 10 * 4 * SBOX_ANDS;
pub(super) const CIPHER_ANDS: usize = 10 * 16 * SBOX_ANDS;

/// The least significant bit comes first.
pub(super) type Byte<W> = [W; 8];
pub(super) type State<W> = [Byte<W>; 16];

pub(super) trait Gates {
    type Wire: Copy + std::ops::BitXor<Output = Self::Wire>;

    /// A wire that is always 1.
    fn one(&self) -> Self::Wire;

    fn and(&mut self, a: &Self::Wire, b: &Self::Wire) -> Self::Wire;
}

/// Gates on plain bits. It counts its ANDs.
#[cfg(any(test, target_arch = "x86_64"))]
#[derive(Default)]
pub(super) struct Clear(pub usize);

#[cfg(any(test, target_arch = "x86_64"))]
impl Gates for Clear {
    type Wire = u8;

    fn one(&self) -> u8 {
        1
    }

    fn and(&mut self, a: &u8, b: &u8) -> u8 {
        self.0 += 1;
        a & b
    }
}

/// From the wire of each bit of a block.
pub(super) fn state<W>(wire: impl Fn(usize) -> W) -> State<W> {
    array::from_fn(|byte| array::from_fn(|bit| wire(8 * byte + bit)))
}

/// From a bit for each wire.
pub(super) fn block<W>(state: &State<W>, bit: impl Fn(&W) -> u8) -> Block {
    (state.each_ref()).map(|wires| {
        wires
            .iter()
            .rev()
            .fold(0, |byte, wire| byte << 1 | bit(wire))
    })
}

/// The eleven round keys.
pub(super) fn schedule<G: Gates>(gates: &mut G, key: &State<G::Wire>) -> Vec<State<G::Wire>> {
    let (mut keys, mut constant) = (Vec::with_capacity(11), 1u8);
    let mut key = *key;
    keys.push(key);
    for _ in 0..10 {
        let mut word = [13, 14, 15, 12].map(|byte| sbox(gates, &key[byte]));
        for bit in (0..8).filter(|bit| constant >> bit & 1 == 1) {
            word[0][bit] = word[0][bit] ^ gates.one();
        }
        for byte in 0..16 {
            key[byte] = add(
                &key[byte],
                &if byte < 4 { word[byte] } else { key[byte - 4] },
            );
        }
        keys.push(key);
        constant = (constant << 1) ^ ((constant >> 7) * 0x1b);
    }
    keys
}

/// `round_key` gives a wire of the schedule, by its round, byte and bit.
#[inline(always)]
pub(super) fn encrypt<G: Gates>(
    gates: &mut G,
    state: &mut State<G::Wire>,
    round_key: impl Fn(usize, usize, usize) -> G::Wire,
) {
    let mut shifted = state.to_vec();
    for round in 0..=10 {
        // Byte 4c + r is in column c and row r, and row r moves r columns to the left.
        for (byte, wires) in shifted.iter_mut().enumerate().filter(|_| round > 0) {
            *wires = sbox(gates, &state[(byte + 4 * (byte % 4)) % 16]);
        }
        for (first, column) in (0..).step_by(4).zip(shifted.chunks(4)) {
            let total = add(&add(&column[0], &column[1]), &add(&column[2], &column[3]));
            for (row, wires) in column.iter().enumerate() {
                // 2a + 3b + c + d is a + (a + b + c + d) + 2(a + b).
                let mixed = match round {
                    0 | 10 => *wires,
                    _ => add(
                        &add(wires, &total),
                        &double(&add(wires, &column[(row + 1) % 4])),
                    ),
                };
                for (bit, wire) in state[first + row].iter_mut().enumerate() {
                    *wire = mixed[bit] ^ round_key(round, first + row, bit);
                }
            }
        }
    }
}

#[inline(always)]
fn add<W: Copy + std::ops::BitXor<Output = W>>(a: &Byte<W>, b: &Byte<W>) -> Byte<W> {
    let mut sum = *a;
    for (a, &b) in sum.iter_mut().zip(b) {
        *a = *a ^ b;
    }
    sum
}

/// The ANDs of a product in GF(16).
#[inline(always)]
fn products<G: Gates>(gates: &mut G, a: &[G::Wire; 9], b: &[G::Wire; 9]) -> [G::Wire; 9] {
    let mut products = *a;
    for (a, b) in products.iter_mut().zip(b) {
        *a = gates.and(a, b);
    }
    products
}

/// Times x, modulo x^8 + x^4 + x^3 + x + 1.
#[inline(always)]
fn double<W: Copy + std::ops::BitXor<Output = W>>(a: &Byte<W>) -> Byte<W> {
    [
        a[7],
        a[0] ^ a[7],
        a[1],
        a[2] ^ a[7],
        a[3] ^ a[7],
        a[4],
        a[5],
        a[6],
    ]
}

/// The construction of Boyar and Peralta, "A New Combinational Logic Minimization Technique with
/// Applications to Cryptology" (2010). A byte is a pair (a, b) over GF(16), and its inverse is that
/// pair times the inverse of its norm. A product in GF(16) is nine ANDs of linear forms of each
/// factor, and an inverse there is five: 9 for the norm, 5 to invert it, and 18 for the result.
#[inline(always)]
fn sbox<G: Gates>(gates: &mut G, byte: &Byte<G::Wire>) -> Byte<G::Wire> {
    let [x7, x6, x5, x4, x3, x2, x1, x0] = *byte;

    // The nine linear forms of a, and those of b.
    let (a3, a6, a7, a8) = (x0 ^ x6, x0 ^ x3, x3 ^ x5, x0 ^ x5);
    let (a0, u) = (a3 ^ a7, x1 ^ x2);
    let (b4, w) = (u ^ x7, x4 ^ a0);
    let (a2, a4, a5) = (b4 ^ x3, b4 ^ x6, b4 ^ x0);
    let (b0, linear) = (w ^ x5, w ^ x1);
    let (b6, b8) = (linear ^ a6, b0 ^ u);
    let (b3, b7) = (u ^ b6, b8 ^ b6);
    let a = [a0, a4 ^ a8, a2, a3, a4, a5, a6, a7, a8];
    let b = [b0, b0 ^ x7, x7, b3, b4, x7 ^ b6, b6, b7, b8];

    // The norm: a·b, plus a linear function of the byte.
    let p = products(gates, &a, &b);
    let (first, second) = (p[7] ^ p[6], p[8] ^ p[6]);
    let n0 = p[1] ^ p[0] ^ first ^ linear;
    let n1 = p[2] ^ p[0] ^ second ^ b8 ^ a8;
    let n2 = p[4] ^ p[3] ^ first ^ a3 ^ b3;
    let n3 = p[5] ^ p[3] ^ second ^ x0 ^ b3;

    // Its inverse, and the nine linear forms of that.
    let (upper, lower, both) = (n0 ^ n1, n2 ^ n3, gates.and(&n0, &n2));
    let i0 = gates.and(&upper, &(n3 ^ both)) ^ n1;
    let i2 = gates.and(&(n1 ^ both), &lower) ^ n3;
    let product = gates.and(&n3, &(n3 ^ both ^ i2));
    let i3 = product ^ n2 ^ i2;
    let i1 = gates.and(&i0, &(n3 ^ both ^ product)) ^ upper;
    let (even, odd) = (i0 ^ i2, i1 ^ i3);
    let inverse = [i2 ^ i3, i3, i2, i0 ^ i1, i1, i0, even, even ^ odd, odd];

    // b and a times that inverse; and from those, back to a byte through the affine map.
    let c = products(gates, &inverse, &b);
    let d = products(gates, &inverse, &a);
    let (c01, c02, c34, c45, c67, c78) = (
        c[0] ^ c[1],
        c[0] ^ c[2],
        c[3] ^ c[4],
        c[4] ^ c[5],
        c[6] ^ c[7],
        c[7] ^ c[8],
    );
    let (d67, d35) = (d[6] ^ d[7], d[3] ^ d[5]);
    let (e, f, g) = (
        d67 ^ d[0] ^ d[1],
        d67 ^ d[3] ^ d[4] ^ gates.one(),
        c02 ^ d35,
    );
    let h = e ^ c34;
    [
        c02 ^ c[3] ^ c[5] ^ f,
        c45 ^ c78 ^ f,
        g ^ c34 ^ c78 ^ d[1] ^ d[2] ^ d67,
        c[1] ^ c[2] ^ c45 ^ e,
        c01 ^ h,
        g ^ c[6] ^ c[8] ^ d[6] ^ d[8] ^ gates.one(),
        c01 ^ c67 ^ e ^ gates.one(),
        c67 ^ h,
    ]
}
