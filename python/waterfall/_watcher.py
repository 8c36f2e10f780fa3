"""What the user sees of a job while it works. Every method runs on the thread that called it."""

from __future__ import annotations

import contextlib
import logging
import sys
import warnings
from collections.abc import Iterator
from types import FrameType
from typing import TYPE_CHECKING

from ._errors import WaterfallWarning
from ._progress import Display, choose_display

if TYPE_CHECKING:
    from typing_extensions import Self

_LOG = logging.getLogger("waterfall")


class Watcher:
    def __init__(self, quiet: bool) -> None:
        self.warnings: list[str] = []
        self.charge: str | None = None
        """What the job has cost, in words. The extension module sets it when the job ends."""
        self.has_sought_peer = False
        self._held: list[str] | None = None
        self._display = Display() if quiet else choose_display()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, raised: BaseException | None, __: object) -> None:
        if raised is not None:
            self._mark(raised)
        with self._showing():
            self._display.close()
        # Only a run that failed still holds any, and its own exception says more.
        with contextlib.suppress(WaterfallWarning):
            self.release_warnings()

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
        _LOG.info("%s: %s", label, message)
        with self._showing():
            self._display.inform(f"{label}: {message}")

    def advance(self, stage: str, detail: str, done: int, total: int | None) -> None:
        with self._showing():
            self._display.advance(f"{stage}, {detail}", min(done / total, 1) if total else None)

    def _mark(self, raised: BaseException) -> None:
        """Any exception says whether the run was charged, even one that is not ours."""
        vars(raised)["charged"] = self.charge is not None
        if self.charge is not None and hasattr(raised, "add_note"):
            raised.add_note(self.charge)

    def _issue(self, message: str) -> None:
        with self._showing():
            self._display.clear()
        warnings.warn(message, WaterfallWarning, stacklevel=_levels_to_user())

    @contextlib.contextmanager
    def _showing(self) -> Iterator[None]:
        """A terminal that has gone away does not cost a run."""
        try:
            yield
        except (OSError, ValueError):
            self._display = Display()


def _levels_to_user() -> int:
    """The `stacklevel` of the first line outside this package, for the function that calls this."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__name__", "").startswith("waterfall."):
        frame = frame.f_back
        level += 1
    return level
