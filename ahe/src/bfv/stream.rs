//! Reading an encrypted table a few blocks at a time.

use std::io::Read;
use std::ops::Range;

use super::packing::Layout;
use crate::Error;

/// Enough blocks at a time to keep each thread busy.
const BLOCKS_PER_THREAD: usize = 4;

/// Gives `take` the numbers of some rows and their whole blocks, until it has had all `rows`. The
/// reader must end there.
pub(super) fn in_pieces(
    reader: &mut dyn Read,
    layout: Layout,
    rows: usize,
    mut take: impl FnMut(Range<usize>, &[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let piece_rows = layout.block_rows() * BLOCKS_PER_THREAD * rayon::current_num_threads();
    let mut buffer = vec![0; layout.table_bytes(piece_rows.min(rows))];
    for start in (0..rows).step_by(piece_rows) {
        let piece = start..rows.min(start + piece_rows);
        let bytes = &mut buffer[..layout.table_bytes(piece.len())];
        reader.read_exact(bytes).map_err(Error::unreadable)?;
        take(piece, bytes)?;
    }
    match reader.read(&mut [0]).map_err(Error::unreadable)? {
        0 => Ok(()),
        _ => Err(Error::Malformed("wrong length")),
    }
}
