//! The stages, on eight nodes at a time. The work depends only on the number of rows and words.

use std::array;

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::encrypted_rows::{EncryptedRows, Leaf};
use super::key::{Key, PRIMES};
use super::lanes::{LANES, Lanes, centred, residue, stay_in_lanes};
use super::plan::{self, Plan, Stage};
use crate::bfv::ring::{DEGREE, MODULI, Residues, Ring, SPECIAL};

/// A mask is N coefficients modulo each factor of q in turn, each at most 2^47 + 1 in size.
pub(super) const MASK_LEN: usize = MODULI.len() * DEGREE;

pub(super) struct Node {
    pub a: Zeroizing<Vec<f64>>,
    /// One for each word, row after row.
    pub b: Zeroizing<Vec<Residues>>,
}

/// A node whose mask is X^-shift · `a`.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub a: &'a [f64],
    pub shift: usize,
    pub b: &'a [Residues],
}

/// All that the stages need to pack rows of one table.
pub(super) struct Merger<'a> {
    pub ring: &'a Ring,
    pub key: &'a Key,
    pub plan: Plan,
    pub table: &'a EncryptedRows<'a>,
}

/// Eight polynomials modulo one prime.
type Polys = Zeroizing<Vec<Lanes>>;

impl Node {
    fn view(&self) -> View<'_> {
        View {
            a: &self.a,
            shift: 0,
            b: &self.b,
        }
    }
}

impl View<'_> {
    fn to_node(self) -> Node {
        let a = (0..MASK_LEN).map(|n| self.coefficient(n / DEGREE, n % DEGREE));
        Node {
            a: Zeroizing::new(a.collect()),
            b: Zeroizing::new(self.b.to_vec()),
        }
    }

    #[inline(always)]
    fn coefficient(&self, residue: usize, x: usize) -> f64 {
        let from = x + self.shift;
        let sign = ((from / DEGREE) as u64) << 63;
        f64::from_bits(self.a[residue * DEGREE + from % DEGREE].to_bits() ^ sign)
    }
}

impl Merger<'_> {
    /// Packs these rows of the table until their nodes have reached `depth`.
    pub fn pack(&self, rows: &[usize], depth: usize) -> Vec<Node> {
        let node_rows = self.plan.node_rows(depth);
        let first_fan_in = self.plan.stages().next().map_or(1, |stage| stage.fan_in);
        // A part that can fill the threads by itself runs alone, so that fewer nodes wait in memory.
        let is_wide = node_rows >= 8 * first_fan_in * rayon::current_num_threads();
        (rows.par_chunks(LANES * node_rows))
            .with_min_len(if is_wide { rows.len() } else { 1 })
            .flat_map_iter(|part| self.pack_part(part, depth))
            .collect()
    }

    /// Into at most eight nodes. A row is taken from the table only for the stage that merges it, so
    /// that few masks are expanded at a time.
    fn pack_part(&self, rows: &[usize], depth: usize) -> Vec<Node> {
        let leaves = rows.iter().map(|&row| self.table.leaf(row));
        match depth - self.plan.layout.entry {
            0 => leaves.map(|leaf| leaf.view().to_node()).collect(),
            1 => {
                let leaves: Vec<Leaf<'_>> = leaves.collect();
                self.merge(depth - 1, leaves.iter().map(Leaf::view))
            }
            _ => self.merge(depth - 1, self.pack(rows, depth - 1).iter().map(Node::view)),
        }
    }

    /// Lane n merges the n-th group of children.
    fn merge<'v>(&self, index: usize, children: impl Iterator<Item = View<'v>>) -> Vec<Node> {
        let children: Vec<View<'_>> = children.collect();
        let [bodies, masks] = switch_key(self.ring, self.key, index, &children);
        let node = |(lane, group): (usize, &[View<'_>])| {
            let added = |x: usize| array::from_fn(|i| residue(bodies[i][x].0[lane], MODULI[i]));
            let words = group.iter().map(|child| child.b.len()).sum();
            let b = group
                .iter()
                .flat_map(|child| child.b)
                .zip(self.plan.positions());
            let mut node = Node {
                a: Zeroizing::new(Vec::with_capacity(MASK_LEN)),
                b: Zeroizing::new(Vec::with_capacity(words)),
            };
            node.b.extend(b.map(|(&b, x)| self.ring.add(b, added(x))));
            for mask in &masks[..MODULI.len()] {
                node.a.extend(mask.iter().map(|x| x.0[lane]));
            }
            node
        };
        let groups = children.chunks(plan::stage(index).fan_in);
        groups.enumerate().map(node).collect()
    }
}

/// Both polynomials of an encryption of Σ_u P_u · S_u, modulo each factor of q.
///
/// It is never inlined, so that the known answer checks the very code that a run uses.
#[inline(never)]
pub(super) fn switch_key(
    ring: &Ring,
    key: &Key,
    index: usize,
    children: &[View<'_>],
) -> [[Polys; PRIMES]; 2] {
    let stage = plan::stage(index);
    let polys = || Zeroizing::new(vec![Lanes::default(); DEGREE]);
    let mut digits = polys();
    let mut spectra = polys();
    let mut sums: [[Polys; PRIMES]; 2] = array::from_fn(|_| array::from_fn(|_| polys()));
    let inverses: [f64; 3] =
        array::from_fn(|i| centred(ring.moduli()[i].pow(SPECIAL, MODULI[i] - 2), MODULI[i]));
    ring.kernel.run(
        #[inline(always)]
        || {
            // At most 24 products, each below 0.8p, add up to less than 2^53.
            for (n, encryption) in key.encryptions(index).iter().enumerate() {
                transpose(
                    children,
                    stage,
                    n / MODULI.len(),
                    n % MODULI.len(),
                    &mut digits,
                );
                for (i, (ntt, factors)) in key.ntts.iter().zip(encryption).enumerate() {
                    spectra.copy_from_slice(&digits);
                    ntt.forward(&mut spectra);
                    let [bodies, masks] = &mut sums;
                    let totals = bodies[i].iter_mut().zip(masks[i].iter_mut());
                    for ((body, mask), (&point, factor)) in totals.zip(spectra.iter().zip(factors))
                    {
                        stay_in_lanes();
                        *body = body.add(ntt.prime.mul(point, factor[0]));
                        *mask = mask.add(ntt.prime.mul(point, factor[1]));
                    }
                }
            }
            for sum in &mut sums {
                for (polys, ntt) in sum.iter_mut().zip(&key.ntts) {
                    for point in polys.iter_mut() {
                        stay_in_lanes();
                        *point = ntt.prime.reduce(*point);
                    }
                    ntt.inverse(polys);
                }
                // Take off the remainder modulo P, and divide by P.
                let [residues @ .., special] = sum;
                for ((polys, ntt), &inverse) in residues.iter_mut().zip(&key.ntts).zip(&inverses) {
                    for (x, &remainder) in polys.iter_mut().zip(special.iter()) {
                        stay_in_lanes();
                        let remainder = key.ntts[PRIMES - 1].prime.reduce(remainder);
                        *x = ntt.prime.reduce(ntt.prime.mul(x.sub(remainder), inverse));
                    }
                }
            }
        },
    );
    sums
}

/// One residue of P_u, for each lane.
#[inline(always)]
fn transpose(children: &[View<'_>], stage: Stage, u: usize, residue: usize, out: &mut [Lanes]) {
    let run = stage.run();
    for (n, out) in out.chunks_exact_mut(run).enumerate() {
        let start = n / stage.fan_in * stage.stride + u * run;
        let i = n % stage.fan_in;
        for lane in 0..LANES {
            match children.get(lane * stage.fan_in + i) {
                Some(child) => {
                    for (x, out) in (start..).zip(out.iter_mut()) {
                        out.0[lane] = child.coefficient(residue, x);
                    }
                }
                None => out.iter_mut().for_each(|out| out.0[lane] = 0.0),
            }
        }
    }
}
