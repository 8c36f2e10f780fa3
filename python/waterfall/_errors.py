"""The exceptions and the warning. No message holds a cell of a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._results import Result


class Error(Exception):
    """Any failure of Waterfall."""

    __module__ = "waterfall"

    result: Result | None = None
    """The result, if the run succeeded and only a file could not be written."""
    charged: bool = False
    """Whether the run counts against the privacy budget, or has spent a prepared table."""


class InternalError(Error):
    """This machine failed, or a result could not be written. The command exits with 1."""

    __module__ = "waterfall"


class UsageError(Error, ValueError):
    """The terms or the options make no sense. The command exits with 2."""

    __module__ = "waterfall"


class InputError(Error):
    """A table, a key or a ledger cannot be used. The command exits with 3."""

    __module__ = "waterfall"


class PeerError(Error):
    """The peer, its key or its terms are wrong, or the network failed. The command exits with 4."""

    __module__ = "waterfall"


class BudgetSpentError(Error):
    """The ledger has no run left, or a prepared table has been used. The command exits with 5."""

    __module__ = "waterfall"


class UnknownKeywordError(UsageError, TypeError):
    """Also a `TypeError`, as for any function."""


class WaterfallWarning(UserWarning):
    """Something that looks wrong in a table, or that weakens the privacy of a run."""

    __module__ = "waterfall"

    result: Result | None = None
    """The result, if a filter made an error of a warning that came after the run was paid for."""
    charged: bool = False
    """As for an `Error`, if a filter made an error of the warning."""
