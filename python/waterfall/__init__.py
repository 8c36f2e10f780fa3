"""Private ad measurement: match two tables of people, and learn only counts, sums and reports.

>>> result = waterfall.run(visitors, orders, id=["email"], sum=["amount"], clip={"amount": 500})
>>> result.to_dict()

A table is a path, or a pandas, Polars, PyArrow or DuckDB table. Keywords are the keys of the
terms file, and the command's flags, with underscores for dashes.
"""

from __future__ import annotations

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from ._errors import (
    BudgetSpentError,
    Error,
    InputError,
    InternalError,
    PeerError,
    UsageError,
    WaterfallWarning,
)
from ._functions import (
    advertiser,
    check,
    fingerprint,
    keygen,
    ledger,
    plan,
    prepare,
    publisher,
    run,
)
from ._native import __version__
from ._options import Terms
from ._results import Check, DryRun, Ledger, Plan, Prepared, Result
from ._rows import Rows
from ._tables import Table

__all__ = [
    "BudgetSpentError",
    "Check",
    "DryRun",
    "Error",
    "InputError",
    "InternalError",
    "Ledger",
    "PeerError",
    "Plan",
    "Prepared",
    "Result",
    "Rows",
    "Table",
    "Terms",
    "UsageError",
    "WaterfallWarning",
    "__version__",
    "advertiser",
    "check",
    "fingerprint",
    "keygen",
    "ledger",
    "plan",
    "prepare",
    "publisher",
    "run",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> ModuleType:
        # PySpark is optional and slow to import, so `waterfall.spark` is imported at its first use.
        if name == "spark":
            return importlib.import_module(".spark", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
