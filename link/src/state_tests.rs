//! The tunnel's rules, against a peer that keeps them and one that does not.

use proptest::prelude::*;

use super::*;
use crate::frame::MAX_DATA;

const TIMEOUT: Duration = Duration::from_secs(5);

fn beat(consumed: u64, seconds: u64) -> Frame {
    let silence = Duration::from_secs(seconds);
    Frame::Beat { consumed, silence }
}

/// On its first connection, once each end has said where to start.
fn resumed() -> State {
    let mut state = State::new(TIMEOUT);
    let resume = Frame::Resume { received: 0 };
    assert_eq!(state.next(Instant::now()), Next::Send(resume.clone()));
    state.receive(resume).unwrap();
    state
}

/// Queues and sends all that it can of `bytes`, and returns how many went out.
fn drain(state: &mut State, bytes: &mut &[u8], now: Instant) -> u64 {
    let mut sent = 0;
    loop {
        state.send(bytes);
        match state.next(now) {
            Next::Send(Frame::Data(data)) => sent += data.len() as u64,
            Next::Send(_) => {}
            _ => return sent,
        }
    }
}

#[test]
fn a_sender_stops_at_the_window_but_goes_on_beating() {
    let (mut state, now) = (resumed(), Instant::now());
    let data = vec![7; 2 * WINDOW as usize];
    let bytes = &mut &data[..];
    assert_eq!(drain(&mut state, bytes, now), WINDOW);
    assert!(matches!(
        state.next(now + BEAT_EVERY),
        Next::Send(Frame::Beat { .. })
    ));
    assert_eq!(state.receive(beat(1000, 0)), Ok(()));
    assert_eq!(drain(&mut state, bytes, now), 1000);
}

#[test]
fn a_peer_cannot_pass_the_window_or_miscount() {
    let mut state = resumed();
    let accepted = (0..1000).take_while(|_| state.receive(Frame::Data(vec![0; MAX_DATA])).is_ok());
    assert_eq!(accepted.count() as u64, WINDOW / MAX_DATA as u64);
    assert!(matches!(state.receive(beat(1, 0)), Err(Fault::Protocol(_))));
    assert_eq!(state.receive(beat(0, 6)), Err(Fault::Unheard(TIMEOUT)));
}

#[test]
fn last_words_follow_the_data_and_are_read_after_it() {
    let (mut ours, mut theirs, now) = (resumed(), resumed(), Instant::now());
    assert_eq!(ours.send(&mut &b"terms"[..]), Some(Ok(())));
    ours.fail(Fault::GivenUp, Reason::Interrupted);
    while let Next::Send(frame) = ours.next(now) {
        (theirs.receive(frame)).unwrap_or_else(|fault| theirs.fail(fault, Reason::Failed));
    }
    let (mut buffer, aborted) = ([0; 5], Some(Err(Fault::Aborted(Reason::Interrupted))));
    assert_eq!(theirs.recv(&mut &mut buffer[..]), Some(Ok(())));
    assert_eq!(&buffer, b"terms");
    assert_eq!(theirs.recv(&mut &mut buffer[..]), aborted);
    assert_eq!(theirs.finish(), aborted);
}

#[test]
fn a_peer_that_is_done_too_soon_or_sends_too_much_is_an_error() {
    let mut state = resumed();
    assert_eq!(
        state
            .receive(Frame::Data(vec![1]))
            .and(state.receive(Frame::Done)),
        Ok(())
    );
    assert!(matches!(state.finish(), Some(Err(Fault::Protocol(_)))));
    assert!(matches!(
        state.recv(&mut &mut [0; 2][..]),
        Some(Err(Fault::Protocol(_)))
    ));
}

#[test]
fn a_peer_cannot_resume_from_what_is_forgotten_or_was_never_sent() {
    for (received, is_valid) in [(9, false), (10, true), (100, true), (101, false)] {
        let mut state = resumed();
        drain(&mut state, &mut &[0; 100][..], Instant::now());
        state.receive(beat(10, 0)).unwrap();
        state.reconnect();
        assert!(state.receive(Frame::Data(vec![0])).is_err());
        assert_eq!(state.receive(Frame::Resume { received }).is_ok(), is_valid);
    }
}

#[test]
fn resuming_does_not_show_how_much_the_protocol_has_taken() {
    for taken in [0, 3, 8] {
        let mut state = resumed();
        state.receive(Frame::Data(vec![0; 8])).unwrap();
        state.recv(&mut &mut [0; 8][..taken]);
        state.reconnect();
        let first = state.next(Instant::now());
        assert_eq!(first, Next::Send(Frame::Resume { received: 8 }));
    }
}

#[test]
fn connections_that_never_carry_our_data_do_not_go_on_for_ever() {
    for (step, outcome) in [(1, None), (0, Some(Fault::Stuck(Duration::ZERO)))] {
        let mut state = resumed();
        state.timeout = Duration::ZERO;
        drain(&mut state, &mut &[0; 100][..], Instant::now());
        let fault = (0..50).find_map(|n| {
            std::thread::sleep(Duration::from_micros(1));
            state.reconnect();
            state.receive(Frame::Resume { received: n * step }).err()
        });
        assert_eq!(fault, outcome);
    }
}

/// Of a party that has nothing to send, or whose data never arrives.
#[test]
fn nor_do_those_that_carry_nothing_but_a_peer_that_sends_or_is_only_busy_is_waited_for() {
    let stuck = Some(Fault::Stuck(Duration::ZERO));
    for (ours, frames, outcome) in [
        (0, vec![], stuck.clone()),
        (0, vec![beat(0, 0)], stuck.clone()),
        (0, vec![beat(0, 0); 2], None),
        (100, vec![beat(0, 0); 2], stuck),
        (100, vec![Frame::Data(vec![0])], None),
    ] {
        let mut state = resumed();
        state.timeout = Duration::ZERO;
        drain(&mut state, &mut &vec![0; ours][..], Instant::now());
        let fault = (0..50).find_map(|_| {
            std::thread::sleep(Duration::from_micros(1));
            (frames.iter()).for_each(|frame| state.receive(frame.clone()).unwrap());
            state.reconnect();
            state.receive(Frame::Resume { received: 0 }).err()
        });
        assert_eq!(fault, outcome);
    }
}

#[test]
fn a_cut_costs_at_most_a_third_of_a_connection_and_frames_soon_have_their_full_size() {
    let (mut state, now) = (resumed(), Instant::now());
    state.send(&mut &vec![7; 1 << 20][..]);
    for received in [0, 100_000] {
        state.reconnect();
        state.receive(Frame::Resume { received }).unwrap();
        let frames = std::iter::repeat_with(|| state.next(now)).take(20);
        let mut sizes = frames.filter_map(|next| match next {
            Next::Send(Frame::Data(data)) => Some(data.len()),
            _ => None,
        });
        let mut carried = 0;
        assert!(sizes.any(|size| {
            assert!(size <= 256.max(carried / 2));
            carried += size;
            size == MAX_DATA
        }));
    }
}

proptest! {
    /// Each step lets a party write, send, receive or read, or loses all frames that are on their way.
    #[test]
    fn whatever_frames_are_lost_each_party_gets_the_others_bytes_once_and_both_finish(
        steps in prop::collection::vec((0..2usize, 0..13), 0..400),
    ) {
        let data: Vec<u8> = (0..30).collect();
        let mut states = [State::new(TIMEOUT), State::new(TIMEOUT)];
        let mut unsent = [data.chunks(7), data.chunks(4)];
        let mut flying: [VecDeque<Frame>; 2] = Default::default();
        let mut read = [Vec::new(), Vec::new()];
        let calm = (0..2400).map(|n| (n % 2, n as i32 / 2 % 12));
        let mut now = Instant::now();
        for (me, step) in steps.into_iter().chain(calm) {
            let state = &mut states[me];
            now += BEAT_EVERY / 50;
            match step {
                0 => drop(unsent[me].next().map(|mut bytes| state.send(&mut bytes))),
                1..5 => if let Next::Send(frame) = state.next(now) {
                    flying[1 - me].push_back(frame);
                },
                5..9 => if let Some(frame) = flying[me].pop_front() {
                    state.heard = now;
                    state.timeout = Duration::MAX;
                    prop_assert_eq!(state.receive(frame), Ok(()));
                },
                9..12 if read[me].len() < data.len() => {
                    let mut byte = [0];
                    if let Some(outcome) = state.recv(&mut &mut byte[..]) {
                        prop_assert_eq!(outcome, Ok(()));
                        read[me].extend(byte);
                    }
                }
                9..12 if unsent[me].len() == 0 => prop_assert!(!matches!(state.finish(), Some(Err(_)))),
                12 => {
                    flying = Default::default();
                    for state in &mut states {
                        state.reconnect();
                    }
                }
                _ => {}
            }
        }
        for (state, read) in states.iter_mut().zip(read) {
            prop_assert_eq!(&read, &data);
            prop_assert_eq!(state.finish(), Some(Ok(())));
            prop_assert_eq!(state.next(now), Next::Close);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4096, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_bytes_are_an_error_or_a_frame_of_bounded_size(
        kind in 0u8..8,
        length in prop_oneof![0u32..44, 65_530u32..65_540, any::<u32>()],
        body in prop::collection::vec(prop_oneof![0u8..3, any::<u8>()], 0..20),
    ) {
        let bytes = [&[kind], &length.to_le_bytes()[..], &body].concat();
        if let Ok(frame) = Frame::read(&mut bytes.chain(std::io::repeat(0))) {
            prop_assert!(length as usize <= MAX_DATA);
            prop_assert_eq!(&frame.encode()[..5], &bytes[..5]);
            prop_assert_eq!(&Frame::read(&mut &frame.encode()[..])?, &frame);
            let mut state = resumed();
            let _ = state.receive(frame);
            prop_assert!(matches!(state.next(Instant::now()), Next::Send(_)));
        }
    }
}
