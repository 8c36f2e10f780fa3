"""What the functions return. Each holds only text, so it can be pickled."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from ._notebook import embedded
from ._rows import Rows, campaign_rows, lift_rows


class Findings:
    """What a command prints, as text and as JSON."""

    warnings: tuple[str, ...]
    """Every warning of the call, whatever Python's filters showed."""

    def __init__(self, as_json: str, text: str, warnings: Iterable[str]) -> None:
        self._json = as_json
        self._text = text
        self.warnings = tuple(warnings)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`. Counts are numbers, and sums decimal strings."""
        findings: dict[str, Any] = json.loads(self._json)
        return findings

    def __repr__(self) -> str:
        return self._text


class Check(Findings):
    """How a table reads. These are exact facts, for the table's owner alone."""


class Plan(Findings):
    """The dummies, the error and the traffic that some terms call for."""


class DryRun(Findings):
    """The parties have the same terms, and both could have been charged. Neither was."""


class Ledger(Findings):
    """A ledger's terms, its runs, and what it has left."""


class Prepared(Findings):
    """A prepared table that is on disk, and the counts that `check` gives. It is a path too."""

    def __fspath__(self) -> str:
        return str(self.to_dict()["prepared"]["folder"])


class Result(Findings):
    """What one party has learned from a run."""

    def __init__(self, as_json: str, text: str, warnings: Iterable[str], page: str) -> None:
        super().__init__(as_json, text, warnings)
        self._page = page

    @property
    def campaigns(self) -> Rows | None:
        """A row for each campaign, if the terms give this party a report by campaign."""
        result = self.to_dict()
        return campaign_rows(result) if "campaigns" in result else None

    @property
    def lift(self) -> Rows | None:
        """A row for each arm and one for their difference, if the terms give this party lift."""
        result = self.to_dict()
        return lift_rows(result) if "lift" in result else None

    def to_html(self) -> str:
        """The page that `report=` writes. It holds exact facts about this party's own table."""
        return self._page

    def _repr_html_(self) -> str:
        return embedded(self._page)
