//! The thread that watches a tunnel's connection, replaces it when it is lost, and keeps the clock.

use std::sync::Arc;
use std::time::{Duration, Instant};

use waterfall_phrase::phrase;

use crate::Event;
use crate::connector::Connector;
use crate::event::Observer;
use crate::fault::Fault;
use crate::pump::Shared;
use crate::refusal::Refusal;
use crate::state::State;

/// Returns when the tunnel is over. A connection that is only silent stays open until another has
/// been made, since it may yet come back to life.
pub(crate) fn keep_open(shared: &Arc<Shared>, mut connector: Connector, observer: Observer<'_>) {
    let _guard = GiveUpOnExit(shared);
    let mut connected = Instant::now();
    let mut warned: Option<Instant> = None;
    let mut last_refusal = None;
    loop {
        let state = shared.state();
        let now = Instant::now();
        if state.is_over {
            // A short run can end on its new connection before this thread has looked again.
            let is_back = |warned| state.connection.is_resumed && state.heard > warned;
            let has_recovered = warned.is_some_and(is_back) && state.fault().is_none();
            drop(state);
            if has_recovered {
                observer(Event::Reconnected);
            }
            return;
        }
        if state.heard.elapsed() > state.timeout {
            let fault = timed_out(&state, last_refusal.take());
            drop(state);
            return shared.change(|state| state.give_up(fault));
        }
        let trouble = trouble(&state, connected, connector.patience());
        let is_sound = trouble.is_none() && state.connection.is_resumed && state.heard > connected;
        // Only last words are left to say.
        let is_quiet = state.fault().is_some() || state.peer_said_bye;
        drop(state);

        if is_sound {
            last_refusal = None;
            if warned.take().is_some() {
                observer(Event::Reconnected);
            }
        }
        let mut warn = |why: &str| {
            if !is_quiet && warned.is_none() {
                warned = Some(now);
                observer(Event::Disconnected(&phrase!(format!(
                    "the connection to the peer was lost ({why}); the run waits until it is made again"
                ))));
            }
        };
        trouble.iter().for_each(|why| warn(why));
        match connector
            .poll(trouble.is_some())
            .map(|attempt| attempt.outcome)
        {
            Some(Ok(greeted)) => {
                connected = Instant::now();
                shared.attach(greeted);
                warn("the peer has noticed first");
            }
            // What strangers do at a listener says nothing of the peer.
            Some(Err(refusal))
                if connector.is_dialer() || matches!(refusal, Refusal::Exhausted(_)) =>
            {
                last_refusal = Some(refusal);
            }
            _ => {}
        }
    }
}

/// Why a new connection is needed, if it is. The present one was made at `connected`.
fn trouble(state: &State, connected: Instant, patience: Duration) -> Option<String> {
    let is_silent = state.heard.max(connected).elapsed() > patience;
    let is_unheard = state.connection.peer_silence > patience;
    (state.connection.lost.clone())
        .or_else(|| is_silent.then(|| "it has gone silent".into()))
        .or_else(|| is_unheard.then(|| "what we send does not arrive".into()))
}

fn timed_out(state: &State, last_refusal: Option<Refusal>) -> Fault {
    let timeout = state.timeout;
    let why = match (last_refusal, &state.connection.lost) {
        (Some(Refusal::Exhausted(fault)), _) => return fault,
        (_, None) => return Fault::Silent(timeout),
        (Some(refusal), _) => format!("at the last try, {}", refusal.reason()),
        (None, Some(why)) => why.clone(),
    };
    Fault::Lost { timeout, why }
}

/// Nothing else keeps the clock, so if the observer panics the run must not be left waiting.
struct GiveUpOnExit<'a>(&'a Shared);

impl Drop for GiveUpOnExit<'_> {
    fn drop(&mut self) {
        self.0.change(|state| state.give_up(Fault::GivenUp));
    }
}
