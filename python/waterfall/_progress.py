"""A bar of progress, in a terminal or in a notebook."""

from __future__ import annotations

import html
import shutil
import sys
from typing import Any, TextIO

_BAR_WIDTH = 20


class Display:
    """Shows nothing, as suits a log or a pipe."""

    streams: tuple[TextIO, ...] = ()
    """What it writes to."""

    def inform(self, line: str) -> None:
        pass

    def advance(self, text: str, fraction: float | None) -> None:
        pass

    def clear(self) -> None:
        """Makes room for a line that someone else prints."""

    def close(self) -> None:
        self.clear()


class Terminal(Display):
    """Lines of news, and under them a bar that is drawn over itself."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.streams = (stream,)
        self._drawn = 0

    def inform(self, line: str) -> None:
        self.clear()
        print(line, file=self._stream, flush=True)

    def advance(self, text: str, fraction: float | None) -> None:
        if fraction is not None:
            text += f" [{'#' * int(fraction * _BAR_WIDTH):<{_BAR_WIDTH}}] {fraction:.0%}"
        self._draw(text[: shutil.get_terminal_size().columns - 1])

    def clear(self) -> None:
        if self._drawn:
            self._draw("")

    def _draw(self, text: str) -> None:
        print(text.ljust(self._drawn), end="\r", file=self._stream, flush=True)
        self._drawn = len(text)


class Notebook(Display):
    """One output that is updated in place, and is empty at the end."""

    def __init__(self, display: Any) -> None:
        self._display = display
        self._handle: Any = None

    def inform(self, line: str) -> None:
        self._show(line, "")

    def advance(self, text: str, fraction: float | None) -> None:
        value = "" if fraction is None else f' value="{fraction:.3f}"'
        self._show(text, value)

    def close(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/plain": "", "text/html": ""}, raw=True)

    def _show(self, text: str, value: str) -> None:
        markup = f"<progress{value}></progress> {html.escape(text)}"
        bundle = {"text/plain": text, "text/html": markup}
        if self._handle is None:
            self._handle = self._display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)


def choose_display() -> Display:
    ipython: Any = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return Notebook(sys.modules["IPython.display"].display)
    stream = sys.stderr
    is_terminal = stream is not None and not stream.closed and stream.isatty()
    return Terminal(stream) if is_terminal else Display()
