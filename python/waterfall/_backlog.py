"""Output that waits for room in its stream, so that a pipe that nobody reads holds up no job."""

from __future__ import annotations

import collections
import io
import select
from collections.abc import Callable, Iterable

# Beyond so many the oldest is dropped, since a peer can cause any number of messages.
_MAX_WAITING = 100_000


def has_room(stream: object, patience: float = 0) -> bool:
    """Whether a line can be written at once, or after at most so many seconds."""
    # A notebook's stream does not write to the descriptor that it gives.
    if not isinstance(stream, io.TextIOWrapper):
        return True
    try:
        return bool(select.select([], [stream], [], patience)[1])
    except (OSError, ValueError):
        # The stream is closed or is no file, or the system cannot tell.
        return True


class Backlog:
    def __init__(self) -> None:
        self._waiting: collections.deque[tuple[list[object], Callable[[], None]]]
        self._waiting = collections.deque(maxlen=_MAX_WAITING)

    def add(self, streams: Iterable[object], write: Callable[[], None]) -> None:
        """Calls `write` after all that was added before, once each of the `streams` has room."""
        self._waiting.append((list(streams), write))
        self.flush()

    def flush(self, patience: float = 0) -> None:
        """Stops at a stream that has no room for so many seconds."""
        while self._waiting and all(has_room(it, patience) for it in self._waiting[0][0]):
            self._waiting.popleft()[1]()
