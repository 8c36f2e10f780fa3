//! Getting our own quote, through the files that Gramine and Linux document for it.

use std::fs::{self, File};
use std::io::{self, Write};

use crate::attest::ReportData;

const GRAMINE: &str = "/dev/attestation";
const TSM: &str = "/sys/kernel/config/tsm/report";

/// The few calls that the two interfaces take. Their files act when they are read or written.
pub(super) trait Files {
    fn read(&self, path: &str) -> io::Result<Vec<u8>>;
    /// To a file that is there, which takes effect when it is closed.
    fn write(&self, path: &str, bytes: &[u8]) -> io::Result<()>;
    fn make_folder(&self, path: &str) -> io::Result<()>;
    fn remove_folder(&self, path: &str) -> io::Result<()>;
}

pub(super) struct System;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hardware {
    /// SGX.
    Gramine,
    /// TDX, through configfs-tsm.
    Tsm,
}

impl Files for System {
    fn read(&self, path: &str) -> io::Result<Vec<u8>> {
        fs::read(path)
    }

    fn write(&self, path: &str, bytes: &[u8]) -> io::Result<()> {
        File::options().write(true).open(path)?.write_all(bytes)
    }

    fn make_folder(&self, path: &str) -> io::Result<()> {
        fs::create_dir(path)
    }

    fn remove_folder(&self, path: &str) -> io::Result<()> {
        fs::remove_dir(path)
    }
}

impl Hardware {
    pub fn detect(files: &dyn Files) -> Result<Self, String> {
        match text(files, &format!("{GRAMINE}/attestation_type")).as_deref() {
            Ok("dcap") => Ok(Self::Gramine),
            Ok(other) => Err(format!("Gramine's attestation is {other:?}; its manifest must ask for \"dcap\"")),
            Err(_) => in_report(files, |_| Ok(Self::Tsm)).map_err(|why| {
                format!("this is not an SGX enclave under Gramine, and not a TDX guest that can make a report ({why})")
            }),
        }
    }

    pub fn quote(self, files: &dyn Files, data: &ReportData) -> Result<Vec<u8>, String> {
        match self {
            Self::Gramine => (files.write(&format!("{GRAMINE}/user_report_data"), data))
                .and_then(|()| files.read(&format!("{GRAMINE}/quote"))),
            Self::Tsm => in_report(files, |report| {
                // Each write counts as a generation, so one more than ours means another writer's data.
                let generation = || {
                    text(files, &format!("{report}/generation"))?
                        .parse::<u64>()
                        .map_err(io::Error::other)
                };
                let before = generation()?;
                files.write(&format!("{report}/inblob"), data)?;
                let quote = files.read(&format!("{report}/outblob"))?;
                (generation()?.checked_sub(before) == Some(1))
                    .then_some(quote)
                    .ok_or_else(|| io::Error::other("another process wrote to our report"))
            }),
        }
        .map_err(|error| error.to_string())
    }
}

/// Does `work` in a report folder of our own, once that is seen to be TDX's, and removes it.
fn in_report<T>(files: &dyn Files, work: impl FnOnce(&str) -> io::Result<T>) -> io::Result<T> {
    let report = format!("{TSM}/waterfall-{:016x}", rand::random::<u64>());
    (files.make_folder(&report)).map_err(|error| io::Error::other(format!("{TSM}: {error}")))?;
    let result = text(files, &format!("{report}/provider")).and_then(|provider| match &*provider {
        "tdx_guest" => work(&report),
        other => Err(io::Error::other(format!("the provider is {other:?}"))),
    });
    // The quote is good whether or not the folder goes.
    let _ = files.remove_folder(&report);
    result
}

fn text(files: &dyn Files, path: &str) -> io::Result<String> {
    Ok(String::from_utf8_lossy(&files.read(path)?)
        .trim_matches(['\0', '\n', ' '])
        .to_owned())
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    /// Acts as the documents say. A quote is the report data, backwards.
    #[derive(Default)]
    struct Pretend {
        gramine: Option<&'static str>,
        provider: Option<&'static str>,
        /// Writes by another process, after each of ours.
        meddling: u64,
        /// The report folder, the data, and the generation.
        state: RefCell<(Option<String>, Vec<u8>, u64)>,
    }

    impl Pretend {
        fn file<'a>(&self, path: &'a str) -> io::Result<&'a str> {
            let (folder, name) = path.rsplit_once('/').unwrap();
            let is_there = (folder == GRAMINE && self.gramine.is_some())
                || self.state.borrow().0.as_deref() == Some(folder);
            is_there
                .then_some(name)
                .ok_or(io::ErrorKind::NotFound.into())
        }
    }

    impl Files for Pretend {
        fn read(&self, path: &str) -> io::Result<Vec<u8>> {
            let name = self.file(path)?;
            let state = self.state.borrow();
            Ok(match (name, self.gramine.is_some()) {
                ("attestation_type", true) => self.gramine.unwrap().into(),
                ("provider", false) => format!("{}\n", self.provider.unwrap()).into(),
                ("generation", false) => format!("{}\n", state.2).into(),
                ("quote", true) | ("outblob", false) => state.1.iter().rev().copied().collect(),
                _ => panic!("{path}"),
            })
        }

        fn write(&self, path: &str, bytes: &[u8]) -> io::Result<()> {
            assert_eq!(
                self.file(path)?,
                self.gramine.map_or("inblob", |_| "user_report_data")
            );
            let state = &mut *self.state.borrow_mut();
            state.1 = bytes.into();
            state.2 += 1 + self.meddling;
            Ok(())
        }

        fn make_folder(&self, path: &str) -> io::Result<()> {
            self.provider
                .filter(|_| path.starts_with(TSM))
                .ok_or(io::ErrorKind::NotFound)?;
            assert!(
                self.state
                    .replace((Some(path.into()), Vec::new(), 0))
                    .0
                    .is_none()
            );
            Ok(())
        }

        fn remove_folder(&self, path: &str) -> io::Result<()> {
            assert_eq!(self.state.take().0.as_deref(), Some(path));
            Ok(())
        }
    }

    #[test]
    fn each_interface_gives_a_quote_of_our_data_or_says_why_not() {
        let data: ReportData = std::array::from_fn(|i| i as u8);
        for (gramine, provider, meddling, refusal) in [
            (Some("dcap"), None, 0, None),
            (None, Some("tdx_guest"), 0, None),
            (Some("none"), None, 0, Some("must ask for \"dcap\"")),
            (
                None,
                Some("sev_guest"),
                0,
                Some("the provider is \"sev_guest\""),
            ),
            (None, Some("tdx_guest"), 1, Some("another process wrote")),
            (None, None, 0, Some("not an SGX enclave")),
        ] {
            let files = Pretend {
                gramine,
                provider,
                meddling,
                ..Pretend::default()
            };
            let quote = Hardware::detect(&files).and_then(|hardware| hardware.quote(&files, &data));
            match refusal {
                None => assert!(quote.unwrap().into_iter().eq((0..64).rev())),
                Some(phrase) => assert!(quote.unwrap_err().contains(phrase)),
            }
            assert!(
                files.state.take().0.is_none(),
                "the report folder is removed"
            );
        }
    }
}
