#![doc = include_str!("../README.md")]

mod allowance;
mod budget;
mod calibration;
mod clamp;
mod composition;
mod convolution;
mod dummies;
mod error;
mod gaussian;
mod grid;
mod influence;
mod loss;
mod one_sided;
mod reserve;
mod sample;
mod smoothing;
mod split;
mod threshold;
mod vector;
mod workload;

pub use allowance::Allowance;
pub use budget::{Budget, Guarantee};
pub use calibration::Calibration;
pub use composition::Composition;
pub use dummies::{Dummies, Side};
pub use error::Error;
pub use gaussian::Gaussian;
pub use influence::Influence;
pub use one_sided::OneSidedGaussian;
/// The version of `rand_core` whose `CryptoRng` this API takes.
pub use rand_core;
pub use reserve::Reserve;
pub use threshold::Threshold;
pub use vector::VectorGaussian;
pub use workload::{Accounting, Workload};
