//! Packs any selection of encrypted values or rows, in any order, into a few ciphertexts.
//!
//! It merges LWE ciphertexts into one RLWE ciphertext, as Chen, Dai, Kim and Song do in "Efficient
//! homomorphic conversion between (ring) LWE ciphertexts" (2021). It multiplies by encrypted pieces
//! of the key and uses no automorphisms, so noise only adds from stage to stage.
//!
//! A *node* of stride w is a mask a and a number b for each of its values, such that the value at
//! position p, a multiple of w, has the phase b + (a · s)\[p\]. Value j of a block with mask a is a
//! node of stride N: its mask is X^-j · a. A stage merges g nodes into one of stride v = w/g:
//!
//! - Cut each mask into runs of v coefficients. P_u takes every g-th run, from the u-th on, of all
//!   g masks, and interleaves them. That is only a transposition.
//! - S_u is X^(u·v) · s, with the coefficients kept that lie less than v below a multiple of w.
//! - Then (Σ_u P_u · S_u)\[p + i·v\] = (a_i · s)\[p\]: no other product lands on a multiple of v.
//!
//! The packing key holds encryptions of the S_u, so that sum is one key switch: it splits each P_u
//! into its three residues, works modulo q times a fourth prime, and divides by that prime.
//!
//! A row whose words lie w apart in a block, from position j on, is already a node of stride w, with
//! the mask X^-j · a. So it skips the stages before that stride, and a value is a row of one word.
//! Where a row has fewer words than its node has positions, the mask at the other positions belongs
//! to other rows. The node has no number b there, and none is ever computed or sent.

mod encrypted_rows;
mod key;
mod known_answer;
mod lanes;
mod layout;
mod merge;
mod ntt;
mod packers;
mod plan;
mod shares;
#[cfg(test)]
mod tests;

pub(super) use key::generate as generate_key;
pub(super) use known_answer::check as check_kernel;
pub(super) use layout::Layout;
pub(super) use packers::RowPacking;
pub(super) use plan::Plan;
pub(super) use shares::{Packing, open};
