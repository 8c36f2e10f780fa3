//! From a selection to shares: pack, mask, refresh, and switch the modulus down; and the way back.

use std::array;

use fhe_math::rq::Poly;
use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::encrypted_rows::EncryptedRows;
use super::key::Key;
use super::lanes::{LANES, residue};
use super::merge::{Merger, Node};
use super::plan::Plan;
use crate::bfv::public::Public;
use crate::bfv::ring::{self, DEGREE, MODULI, Residues, Ring};
use crate::bfv::{encoding, noise, wire};
use crate::{Error, Shared};

pub(in crate::bfv) struct Packing<'a> {
    pub(super) public: &'a Public,
    pub(super) plan: Plan,
    key: Key,
}

impl<'a> Packing<'a> {
    pub fn new(public: &'a Public, key: &[u8], plan: Plan) -> Result<Self, Error> {
        noise::check_shares(plan.shares())?;
        let key = Key::read(public.ring.kernel, key, plan)?;
        Ok(Self { public, plan, key })
    }

    /// Hands each packed node to `take`, in order. A node is not fit to be sent: its mask and its
    /// noise both give the selection away.
    pub(super) fn pack(
        &self,
        table: &EncryptedRows<'_>,
        selection: &[usize],
        mut take: impl FnMut(Node) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let merger = Merger {
            ring: &self.public.ring,
            key: &self.key,
            plan: self.plan,
            table,
        };
        let per_call = LANES * self.plan.capacity();
        // Enough calls to fill the threads. Deep ones divide further by themselves.
        for rows in selection.chunks(per_call * LANES / 2) {
            let nodes = merger.pack(rows, self.plan.depth);
            nodes.into_iter().try_for_each(&mut take)?;
        }
        Ok(())
    }

    /// Adds a fresh encryption of zero, which makes the mask pseudorandom, and an `offset` to each
    /// word. Only the words' own coefficients of the first polynomial are kept.
    pub(super) fn refresh(
        &self,
        node: &Node,
        offsets: impl Iterator<Item = Residues>,
        rng: &mut dyn CryptoRng,
    ) -> Result<Zeroizing<Vec<Residues>>, Error> {
        let ring = &*self.public.ring;
        let u = ring.small(rng)?;
        let mut zero_mask = Zeroizing::new(&self.public.p1 * &*u);
        *zero_mask += &*ring.small(rng)?;
        let zero_body = ring::coefficients(&Zeroizing::new(&*self.public.p0 * &*u));

        let mut numbers = Zeroizing::new(Vec::with_capacity(DEGREE + node.b.len()));
        for (x, &zero) in ring::coefficients(&zero_mask).iter().enumerate() {
            numbers.push(ring.add(
                zero,
                array::from_fn(|i| residue(node.a[i * DEGREE + x], MODULI[i])),
            ));
        }
        for ((&b, offset), x) in node.b.iter().zip(offsets).zip(self.plan.positions()) {
            numbers.push(ring.add(ring.add(b, offset), zero_body[x]));
        }
        Ok(numbers)
    }

    /// The selection must have been checked against the plan and the table.
    pub(super) fn share_rows(
        &self,
        table: &EncryptedRows<'_>,
        selection: &[usize],
        rng: &mut dyn CryptoRng,
    ) -> Result<Shared, Error> {
        let ring = &*self.public.ring;
        let mut kept = Zeroizing::new(Vec::with_capacity(self.plan.shares()));
        let mut message = Vec::with_capacity(self.plan.shares_bytes());
        self.pack(table, selection, |node| {
            let mut offsets = Zeroizing::new(Vec::with_capacity(node.b.len()));
            for _ in 0..node.b.len() {
                let share = rng.next_u64();
                kept.push(share);
                let flood = ring.residues(noise::flood(rng));
                offsets.push(ring.add(encoding::encode(ring, share.wrapping_neg()), flood));
            }
            let numbers = self.refresh(&node, offsets.iter().copied(), rng)?;
            wire::write(&encoding::switch_down(ring, &numbers), &mut message);
            Ok(())
        })?;
        Ok(Shared::new(kept, message))
    }
}

/// Each share, with its noise modulo the smaller modulus.
pub(in crate::bfv) fn open(
    ring: &Ring,
    s: &Poly,
    bytes: &[u8],
    plan: Plan,
) -> Result<Zeroizing<Vec<(u64, i64)>>, Error> {
    if bytes.len() != plan.shares_bytes() {
        return Err(Error::Malformed("wrong length"));
    }
    let mut shares = Zeroizing::new(Vec::with_capacity(plan.shares()));
    let decoder = encoding::ShortDecoder::new(ring);
    let words = plan.capacity() * plan.layout.words;
    for ciphertext in bytes.chunks((DEGREE + words) * wire::SHORT_NUMBER_BYTES) {
        let numbers = wire::read::<2>(ciphertext, ciphertext.len() / wire::SHORT_NUMBER_BYTES)?;
        // The third residue is gone, and what is computed in its place is not used.
        let numbers: Vec<Residues> = numbers.into_iter().map(|[x, y]| [x, y, 0]).collect();
        let (a, b) = numbers.split_at(DEGREE);
        let product = ring::coefficients(&Zeroizing::new(&*ring.reduced(a)? * s));
        let phases = b
            .iter()
            .zip(plan.positions())
            .map(|(&b, x)| ring.add(b, product[x]));
        shares.extend(phases.map(|phase| decoder.decode(phase)));
    }
    Ok(shares)
}
