//! The files and the messages that pass between steps.
//!
//! A file is a series of blocks, each with its length and its checksum. The last one is empty.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

/// A block ends with the first item that takes it beyond this.
const BLOCK_BYTES: usize = 1 << 18;

pub(super) fn encode(item: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    append(item, &mut bytes)?;
    Ok(bytes)
}

pub(super) fn append(item: &impl Serialize, bytes: &mut Vec<u8>) -> io::Result<()> {
    *bytes = postcard::to_extend(item, std::mem::take(bytes)).map_err(io::Error::other)?;
    Ok(())
}

pub(super) fn decode<T: DeserializeOwned>(mut bytes: &[u8]) -> io::Result<T> {
    take(&mut bytes)
}

/// Reads the first item, and leaves the rest.
pub(super) fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> io::Result<T> {
    let (item, rest) = postcard::take_from_bytes(bytes).map_err(|_| damaged())?;
    *bytes = rest;
    Ok(item)
}

pub(super) fn damaged() -> io::Error {
    let text = "what an earlier step stored is damaged, or is of another release";
    io::Error::new(io::ErrorKind::InvalidData, text)
}

/// Writes a file that only its owner can read. It appears whole, so a step may run twice at once.
pub(super) struct Writer {
    file: NamedTempFile,
    path: PathBuf,
    block: Vec<u8>,
}

impl Writer {
    pub fn create(folder: &Path, name: &str) -> io::Result<Self> {
        Ok(Self {
            file: NamedTempFile::new_in(folder)?,
            path: folder.join(name),
            block: Vec::new(),
        })
    }

    pub fn push(&mut self, item: &impl Serialize) -> io::Result<()> {
        append(item, &mut self.block)?;
        self.push_encoded(&[])
    }

    pub fn push_encoded(&mut self, item: &[u8]) -> io::Result<()> {
        self.block.extend_from_slice(item);
        if self.block.len() > BLOCK_BYTES {
            self.end_block()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        if !self.block.is_empty() {
            self.end_block()?;
        }
        self.end_block()?;
        // The file must outlive this machine.
        self.file.as_file().sync_data()?;
        self.file.persist(&self.path)?;
        Ok(())
    }

    fn end_block(&mut self) -> io::Result<()> {
        let length = u32::try_from(self.block.len()).map_err(io::Error::other)?;
        let head = [length, checksum(&self.block)].map(u32::to_le_bytes);
        self.file.write_all(head.as_flattened())?;
        self.file.write_all(&self.block)?;
        self.block.clear();
        Ok(())
    }
}

pub(super) struct Reader {
    file: File,
    block: Vec<u8>,
    /// How much of the block has been read.
    done: usize,
}

impl Reader {
    pub fn open(folder: &Path, name: &str) -> io::Result<Self> {
        let mut reader = Self {
            file: File::open(folder.join(name))?,
            block: Vec::new(),
            done: 0,
        };
        reader.read_block()?;
        Ok(reader)
    }

    pub fn next<T: DeserializeOwned>(&mut self) -> io::Result<Option<T>> {
        if self.block.is_empty() {
            return Ok(None);
        }
        let mut rest = &self.block[self.done..];
        let item = take(&mut rest)?;
        self.done = self.block.len() - rest.len();
        if rest.is_empty() {
            self.read_block()?;
        }
        Ok(Some(item))
    }

    /// The next item, which must be there.
    pub fn expect<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        self.next()?.ok_or_else(damaged)
    }

    fn read_block(&mut self) -> io::Result<()> {
        let mut head = [[0; 4]; 2];
        let read = self.file.read_exact(head.as_flattened_mut());
        read.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => damaged(),
            _ => error,
        })?;
        let [length, expected] = head.map(u32::from_le_bytes);
        self.block.clear();
        self.done = 0;
        (&self.file)
            .take(length.into())
            .read_to_end(&mut self.block)?;
        let is_whole = self.block.len() == length as usize && checksum(&self.block) == expected;
        is_whole.then_some(()).ok_or_else(damaged)
    }
}

fn checksum(block: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(block);
    crc.sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_all(folder: &Path) -> io::Result<Vec<u64>> {
        let mut reader = Reader::open(folder, "numbers")?;
        std::iter::from_fn(|| reader.next().transpose()).collect()
    }

    #[test]
    fn a_file_that_was_changed_or_cut_at_any_block_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let numbers: Vec<u64> = (0..200_000).collect();
        let mut writer = Writer::create(folder.path(), "numbers").unwrap();
        numbers.iter().for_each(|n| writer.push(n).unwrap());
        writer.finish().unwrap();
        assert_eq!(read_all(folder.path()).unwrap(), numbers);

        let path = folder.path().join("numbers");
        let whole = std::fs::read(&path).unwrap();
        let first_block = 8 + u32::from_le_bytes(whole[..4].try_into().unwrap()) as usize;
        let mut changed = whole.clone();
        changed[first_block + 100] ^= 1;
        for bytes in [&changed, &whole[..first_block], &whole[..whole.len() - 8]] {
            std::fs::write(&path, bytes).unwrap();
            let error = read_all(folder.path()).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::InvalidData);
        }
    }
}
