"""What the user sees of a job while it works. Every method runs on the thread that called it."""

from __future__ import annotations

import contextlib
import logging
import sys
import warnings
from collections.abc import Iterator
from types import FrameType
from typing import TYPE_CHECKING

from ._backlog import Backlog, has_room
from ._errors import WaterfallWarning
from ._progress import Display, choose_display

if TYPE_CHECKING:
    from typing_extensions import Self

_LOG = logging.getLogger("waterfall")
# At the end of a job, a stream that has no room for so many seconds counts as one that nobody reads.
_PATIENCE = 10.0


class Watcher:
    def __init__(self, quiet: bool) -> None:
        self.warnings: list[str] = []
        self.charge: str | None = None
        """What the job has cost, in words. The extension module sets it when the job ends."""
        self.has_sought_peer = False
        self._held: list[str] | None = None
        self._display = Display() if quiet else choose_display()
        self._backlog = Backlog()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, raised: BaseException | None, __: object) -> None:
        if raised is not None:
            self._mark(raised)
        self._backlog.add(self._display.streams, self._close_display)
        # Only a run that failed still holds any, and its own exception says more.
        with contextlib.suppress(WaterfallWarning):
            self.release_warnings()
        self._backlog.flush(0 if isinstance(raised, KeyboardInterrupt) else _PATIENCE)

    def warn(self, message: str) -> None:
        """If a filter makes an error of the warning, that stops the job."""
        self.warnings.append(message)
        if self._held is None:
            self._issue(message)
        else:
            self._held.append(message)

    def hold_warnings(self) -> None:
        """The run has been paid for, so no warning may stop it any more."""
        if self._held is None:
            self._held = []

    def release_warnings(self) -> None:
        held, self._held = self._held, None
        for message in held or []:
            self._issue(message)

    def note_seeking(self) -> None:
        self.has_sought_peer = True

    def inform(self, label: str, message: str) -> None:
        def write() -> None:
            _LOG.info("%s: %s", label, message)
            with self._showing():
                self._display.inform(f"{label}: {message}")

        self._backlog.add([*_logged_to(), *self._display.streams], write)

    def advance(self, stage: str, detail: str, done: int, total: int | None) -> None:
        self._backlog.flush()
        if not all(map(has_room, self._display.streams)):
            return
        with self._showing():
            self._display.advance(f"{stage}, {detail}", min(done / total, 1) if total else None)

    def _mark(self, raised: BaseException) -> None:
        """Any exception says whether the run was charged, even one that is not ours."""
        vars(raised)["charged"] = self.charge is not None
        if self.charge is not None and hasattr(raised, "add_note"):
            raised.add_note(self.charge)

    def _issue(self, message: str) -> None:
        def write() -> None:
            if all(map(has_room, self._display.streams)):
                with self._showing():
                    self._display.clear()
            warnings.warn(message, WaterfallWarning, stacklevel=_levels_to_user())

        if _is_shown(message):
            self._backlog.add([sys.stderr], write)
        else:
            write()

    def _close_display(self) -> None:
        with self._showing():
            self._display.close()

    @contextlib.contextmanager
    def _showing(self) -> Iterator[None]:
        """A terminal that has gone away does not cost a run."""
        try:
            yield
        except (OSError, ValueError):
            self._display = Display()


def _is_shown(message: str) -> bool:
    """Whether the filters print this warning. One that they make an error of must not wait."""
    for action, pattern, category, module, _ in warnings.filters:
        if issubclass(WaterfallWarning, category) and (not pattern or pattern.match(message)):
            if not module:
                return action not in ("error", "ignore")
            if action == "error":
                return False
    return True


def _logged_to() -> Iterator[object]:
    """The streams that a step of the run is written to."""
    logger = _LOG if _LOG.isEnabledFor(logging.INFO) else None
    while logger:
        yield from (getattr(handler, "stream", None) for handler in logger.handlers)
        logger = logger.parent if logger.propagate else None


def _levels_to_user() -> int:
    """The `stacklevel` of the first line outside this package, for the function that calls this."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__name__", "").startswith("waterfall."):
        frame = frame.f_back
        level += 1
    return level
