//! The exchange of messages, over pipes and sockets.

use std::net::{TcpListener, TcpStream};
use std::num::NonZeroUsize;
use std::thread;

use waterfall_mpc::Error;
use waterfall_mpc::channel::{Channel, Pipe, exchange};

fn batches(bytes: &[u8]) -> impl Iterator<Item = Result<Vec<u8>, Error>> {
    bytes.chunks(1000).map(|batch| Ok(batch.to_vec()))
}

/// Both ends send far more than the channel buffers, before either has read a byte.
fn both_send_at_once(left: &dyn Channel, right: &dyn Channel, size: usize) {
    let first: Vec<u8> = (0..size).map(|i| (i % 251) as u8).collect();
    let second: Vec<u8> = (0..size / 2).map(|i| (i % 241) as u8).collect();
    thread::scope(|scope| {
        let peer = scope.spawn(|| exchange(right, 1, second.len(), batches(&second), size));
        let received = exchange(left, 1, size, batches(&first), second.len());
        assert!(received.is_ok_and(|bytes| bytes == second));
        assert!(matches!(peer.join(), Ok(Ok(bytes)) if bytes == first));
    });
}

#[test]
fn a_pipe_of_one_byte_does_not_deadlock() {
    let (left, right) = Pipe::with_capacity(NonZeroUsize::MIN);
    both_send_at_once(&left, &right, 20_000);
    both_send_at_once(&left, &right, 0);
}

#[test]
fn a_full_socket_does_not_deadlock() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let left = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    both_send_at_once(&left, &listener.accept().unwrap().0, 40 << 20);
}

#[test]
fn another_kind_or_length_is_refused_before_its_body() {
    for (kind, length) in [(2, 4), (1, 3), (1, u64::MAX)] {
        let (left, right) = Pipe::pair();
        right.send(&[kind]).unwrap();
        right.send(&length.to_le_bytes()).unwrap();
        let result = exchange(&left, 1, 0, batches(&[]), 4);
        assert!(matches!(result, Err(Error::UnexpectedMessage)));
    }
}

#[test]
fn a_promised_length_is_not_allocated_before_it_arrives() {
    let (left, right) = Pipe::pair();
    let length = usize::MAX / 4;
    right.send(&[1]).unwrap();
    right.send(&(length as u64).to_le_bytes()).unwrap();
    right.close();
    let result = exchange(&left, 1, 0, batches(&[]), length);
    assert!(matches!(result, Err(Error::Channel(_))));
}

#[test]
fn a_failure_on_one_side_is_its_error_and_frees_the_other() {
    let (left, right) = Pipe::pair();
    thread::scope(|scope| {
        let peer = scope.spawn(|| exchange(&right, 1, 0, batches(&[]), 8));
        let result = exchange(&left, 1, 8, [Ok(vec![0; 4]), Err(Error::InvalidPoint)], 0);
        assert!(matches!(result, Err(Error::InvalidPoint)));
        assert!(matches!(peer.join().unwrap(), Err(Error::Channel(_))));
    });
}

#[test]
fn a_panic_in_a_batch_frees_both_sides() {
    let (left, right) = Pipe::pair();
    thread::scope(|scope| {
        let broken = std::iter::from_fn(|| -> Option<Result<Vec<u8>, Error>> { panic!("bug") });
        let party = scope.spawn(|| exchange(&left, 1, 8, broken, 8));
        assert!(exchange(&right, 1, 8, batches(&[0; 8]), 8).is_err());
        assert!(party.join().is_err());
    });
}

#[test]
fn batches_must_add_up_to_the_length() {
    for length in [3, 5] {
        let (left, _right) = Pipe::pair();
        let result = exchange(&left, 1, length, batches(&[0; 4]), 0);
        assert!(matches!(result, Err(Error::Misuse(_))));
    }
}
