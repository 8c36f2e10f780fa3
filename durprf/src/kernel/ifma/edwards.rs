//! Eight points of edwards25519, and their multiplication by one secret scalar.
//!
//! The formulas are the complete ones of RFC 8032, section 5.1.4. The comments give the weight of
//! each sum before its carry (see [`super::field`]); the limit is 31.

use super::digits::Digits;
use super::field::Fe;
use super::lanes::{self, Choice};

const TWO_D: Fe = Fe::constant([
    0x69b9426b2f159,
    0x35050762add7a,
    0x3cf44c0038052,
    0x6738cc7407977,
    0x2406d9dc56dff,
]);

/// The point (e/g, h/f), as a doubling or an addition leaves it. The next step computes only
/// those of X = ef, Y = gh, Z = fg and T = eh that it needs.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub e: Fe,
    pub f: Fe,
    pub g: Fe,
    pub h: Fe,
}

/// A point made ready to be added.
#[derive(Clone, Copy)]
pub(super) struct Addend {
    y_plus_x: Fe,
    y_minus_x: Fe,
    two_z: Fe,
    two_d_t: Fe,
}

impl Addend {
    /// digit · P for an odd digit in [-15, 15], given P, 3P, … 15P. Reads the whole table.
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    fn look_up(table: &[Self; 8], digit: i8) -> Self {
        let sign = i64::from(digit >> 7) as u64;
        let magnitude = (i64::from(digit) as u64 ^ sign).wrapping_sub(sign);
        let mut found = table[0];
        for (multiple, entry) in (3u64..).step_by(2).zip(&table[1..]) {
            let hit = Choice::is_zero(lanes::splat(magnitude ^ multiple));
            found.y_plus_x = found.y_plus_x.or_if(hit, &entry.y_plus_x);
            found.y_minus_x = found.y_minus_x.or_if(hit, &entry.y_minus_x);
            found.two_z = found.two_z.or_if(hit, &entry.two_z);
            found.two_d_t = found.two_d_t.or_if(hit, &entry.two_d_t);
        }
        let negative = Choice::is_odd(lanes::splat(sign));
        Self {
            y_plus_x: found.y_plus_x.or_if(negative, &found.y_minus_x),
            y_minus_x: found.y_minus_x.or_if(negative, &found.y_plus_x),
            two_z: found.two_z,
            two_d_t: found.two_d_t.negate_if(negative),
        }
    }
}

impl Point {
    pub const fn affine(x: Fe, y: Fe) -> Self {
        Self {
            e: x,
            f: Fe::ONE,
            g: Fe::ONE,
            h: y,
        }
    }

    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn addend(&self) -> Addend {
        let (x, y) = (self.e.mul(&self.f), self.g.mul(&self.h));
        let z = self.f.mul(&self.g);
        Addend {
            y_plus_x: y.add(&x).carry(),  // 2
            y_minus_x: y.sub(&x).carry(), // 5
            two_z: z.add(&z).carry(),     // 2
            two_d_t: self.e.times(&self.h).times(&TWO_D),
        }
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn double(&mut self) {
        let (x, y) = (self.e.mul(&self.f), self.g.mul(&self.h));
        let zz = self.f.times(&self.g).square();
        let (xx, yy) = (x.carry().square(), y.carry().square());
        let sum_squared = x.add(&y).carry().square();
        let (g, h) = (xx.sub(&yy), xx.add(&yy));
        *self = Self {
            e: h.sub(&sum_squared).carry(), // 6
            f: g.add(&zz).add(&zz).carry(), // 7
            g: g.carry(),                   // 5
            h: h.carry(),                   // 2
        };
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn add(&mut self, other: &Addend) {
        let (x, y) = (self.e.mul(&self.f), self.g.mul(&self.h));
        let a = y.sub(&x).carry().mul(&other.y_minus_x);
        let b = y.add(&x).carry().mul(&other.y_plus_x);
        let c = self.e.times(&self.h).mul(&other.two_d_t);
        let d = self.f.times(&self.g).mul(&other.two_z);
        *self = Self {
            e: b.sub(&a).carry(), // 5
            f: d.sub(&c).carry(), // 5
            g: d.add(&c).carry(), // 2
            h: b.add(&a).carry(), // 2
        };
    }

    /// Multiplies each point by Σ digits\[i\] · 16^i. The same instructions run, and touch the same
    /// memory, whatever the digits.
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn multiply(&mut self, digits: &Digits) {
        let (mut multiple, mut twice) = (*self, *self);
        twice.double();
        let (twice, mut table) = (twice.addend(), [self.addend(); 8]);
        for entry in &mut table[1..] {
            multiple.add(&twice);
            *entry = multiple.addend();
        }
        let [lower @ .., top] = digits;
        self.e = (self.e).negate_if(Choice::is_odd(lanes::splat((top >> 7) as u64)));
        for &digit in lower.iter().rev() {
            for _ in 0..4 {
                self.double();
            }
            self.add(&Addend::look_up(&table, digit));
        }
    }
}
