//! Receiving a message in batches.

use std::num::NonZeroUsize;
use std::thread;

use waterfall_mpc::Error;
use waterfall_mpc::channel::{self, Kind, Pipe};

const BATCH: NonZeroUsize = NonZeroUsize::new(4).unwrap();

#[test]
fn batches_arrive_in_order_over_a_pipe_of_one_byte() {
    for length in [0, 3, 8, 10] {
        let (left, right) = Pipe::with_capacity(NonZeroUsize::MIN);
        let body: Vec<u8> = (0..length).collect();
        let mut batches = Vec::new();
        thread::scope(|scope| {
            scope.spawn(|| channel::exchange_bytes(&right, Kind::Terms, body.clone(), 0).unwrap());
            let consume = |batch: &[u8]| -> Result<(), Error> {
                batches.push(batch.to_vec());
                Ok(())
            };
            channel::receive_batches(&left, Kind::Terms, body.len(), BATCH, consume).unwrap();
        });
        assert!(batches.iter().eq(body.chunks(BATCH.get())));
    }
}

#[test]
fn a_refused_batch_or_length_frees_the_sender() {
    for expected in [100, 99] {
        let (left, right) = Pipe::with_capacity(NonZeroUsize::MIN);
        thread::scope(|scope| {
            let peer = scope.spawn(|| channel::exchange_bytes(&right, 0x80, vec![0; 100], 0));
            let refuse = |_: &[u8]| Err(Error::InvalidPoint);
            match channel::receive_batches(&left, 0x80, expected, BATCH, refuse) {
                Err(Error::InvalidPoint) => assert_eq!(expected, 100),
                Err(Error::UnexpectedMessage) => assert_eq!(expected, 99),
                other => panic!("{other:?}"),
            }
            assert!(matches!(peer.join().unwrap(), Err(Error::Channel(_))));
        });
    }
}
