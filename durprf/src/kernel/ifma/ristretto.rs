//! Decoding, encoding and the one-way map of ristretto255 (RFC 9496, section 4.3), on eight lanes.
//! The names are the RFC's. Square roots are taken two at a time, so each function that needs one
//! has a part before it and a part after.

use super::edwards::Point;
use super::field::Fe;
use super::lanes::LANES;
use super::powers::{invert_all, sqrt_ratios};

const D: Fe = Fe::constant([
    0x34dca135978a3,
    0x1a8283b156ebd,
    0x5e7a26001c029,
    0x739c663a03cbb,
    0x52036cee2b6ff,
]);
const SQRT_AD_MINUS_ONE: Fe = Fe::constant([
    0x7f6a0497b2e1b,
    0x1836f0a97afd2,
    0x7d747f6be7638,
    0x456079e7e6498,
    0x376931bf2b834,
]);
const INVSQRT_A_MINUS_D: Fe = Fe::constant([
    0x0fdaa805d40ea,
    0x2eb482e57d339,
    0x007610274bc58,
    0x6510b613dc8ff,
    0x786c8905cfaff,
]);
const ONE_MINUS_D_SQ: Fe = Fe::constant([
    0x409c1945fc176,
    0x719abc6a1fc4f,
    0x1c37f90b20684,
    0x06bccca55eedf,
    0x029072a8b2b3e,
]);
const D_MINUS_ONE_SQ: Fe = Fe::constant([
    0x55aaa44ed4d20,
    0x59603c3332635,
    0x26d3baf4a7928,
    0x120a66e6997a9,
    0x5968b37af66c2,
]);

/// Two vectors of points, unless an encoding is invalid or the identity's. Encodings are public.
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
pub(super) fn decode(bytes: [&[[u8; 32]; LANES]; 2]) -> Option<[Point; 2]> {
    let before = bytes.map(|bytes| {
        let s = Fe::from_bytes(bytes);
        let ss = s.times(&s);
        let (u1, u2) = (Fe::ONE.minus(&ss), Fe::ONE.plus(&ss));
        let u2_sqr = u2.times(&u2);
        let v = D.times(&u1.times(&u1)).plus(&u2_sqr).negate();
        [s, u1, u2, v, v.times(&u2_sqr)]
    });
    let roots = sqrt_ratios(before.each_ref().map(|[.., radicand]| (&Fe::ONE, radicand)));
    let after = |i: usize| {
        let ([s, u1, u2, v, _], (was_square, invsqrt)) = (&before[i], &roots[i]);
        let den_x = invsqrt.times(u2);
        let den_y = invsqrt.times(&den_x).times(v);
        let x = s.plus(s).times(&den_x).abs();
        let y = u1.times(&den_y);

        let canonical = s.to_bytes() == *bytes[i];
        let refused = (s.is_negative().or(s.is_zero()))
            .or(was_square.not())
            .or(x.times(&y).is_negative())
            .or(y.is_zero());
        (canonical && !refused.reveal().contains(&true)).then_some(Point::affine(x, y))
    };
    Some([after(0)?, after(1)?])
}

/// The element that each string of 64 uniform bytes derives.
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
pub(super) fn derive(uniform: &[[u8; 64]; LANES]) -> Point {
    let half = |which: usize| {
        Fe::from_bytes(&std::array::from_fn(|lane| {
            uniform[lane].as_chunks::<32>().0[which]
        }))
    };
    let [mut sum, second] = map([&half(0), &half(1)]);
    sum.add(&second.addend());
    sum
}

#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
fn map(ts: [&Fe; 2]) -> [Point; 2] {
    let before = ts.map(|t| {
        let r = Fe::SQRT_M1.times(&t.times(t));
        let u = r.plus(&Fe::ONE).times(&ONE_MINUS_D_SQ);
        let v = r.times(&D).plus(&Fe::ONE).negate().times(&r.plus(&D));
        [r, u, v]
    });
    let roots = sqrt_ratios(before.each_ref().map(|[_, u, v]| (u, v)));
    std::array::from_fn(|i| {
        let (t, [r, _, v], (was_square, s)) = (ts[i], &before[i], roots[i]);
        let s = s.times(t).abs().negate().or_if(was_square, &s);
        let c = r.or_if(was_square, &Fe::ONE.negate());
        let n = c.times(&r.minus(&Fe::ONE)).times(&D_MINUS_ONE_SQ).minus(v);
        let ss = s.times(&s);
        Point {
            e: s.plus(&s).times(v),
            f: Fe::ONE.plus(&ss),
            g: n.times(&SQRT_AD_MINUS_ONE),
            h: Fe::ONE.minus(&ss),
        }
    })
}

/// Appends the encodings of twice each point.
///
/// Encoding needs 1 / sqrt(u1 · u2²). For a doubled point, u1 = (a - d)(eg)² and u2 = efgh, so the
/// root is an inverse, and a batch can share one exponentiation. Only the identity has efgh = 0;
/// its "inverse" of zero gives its encoding, zero.
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
pub(super) fn double_and_encode(points: &mut [Point], out: &mut Vec<[u8; 32]>) {
    let mut inverses = Vec::with_capacity(points.len());
    for point in points.iter_mut() {
        point.double();
        inverses.push(point.e.times(&point.g).times(&point.f.times(&point.h)));
    }
    invert_all(&mut inverses);
    for (Point { e, f, g, h }, inverse) in points.iter().zip(&inverses) {
        let (x0, y0, z0, t0) = (e.times(f), g.times(h), f.times(g), e.times(h));
        let z_inv = t0.times(inverse);
        let den2 = f.times(h).times(inverse).times(&INVSQRT_A_MINUS_D);
        let enchanted_denominator = e.times(g).times(inverse);

        let rotate = t0.times(&z_inv).is_negative();
        let x = x0.or_if(rotate, &y0.times(&Fe::SQRT_M1));
        let y = y0.or_if(rotate, &x0.times(&Fe::SQRT_M1));
        let den_inv = den2.or_if(rotate, &enchanted_denominator);
        let y = y.negate_if(x.times(&z_inv).is_negative());
        out.extend(den_inv.times(&z0.minus(&y)).abs().to_bytes());
    }
}
