"""The keywords of each function, for type checkers and editors."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import timedelta, tzinfo
from decimal import Decimal
from typing import Literal, TypeAlias, TypedDict

Path: TypeAlias = str | os.PathLike[str]
# One name may stand without its list.
Names: TypeAlias = str | Sequence[str]
Bound: TypeAlias = float | Decimal | str
Length: TypeAlias = str | timedelta
Window: TypeAlias = Length | tuple[Length, Length]
Role: TypeAlias = Literal["publisher", "advertiser"]
Columns: TypeAlias = Mapping[str, str] | Names


class TermsButOut(TypedDict, total=False):
    terms: Path | None
    id: Names | None
    per_person: Mapping[str, int | tuple[int, int]] | Names | None
    sum: Names | None
    count: bool | None
    publisher_sum: Names | None
    share: Names | None
    publisher_share: Names | None
    share_matched: bool | None
    clip: Mapping[str, Bound | tuple[Bound, Bound]] | Names | None
    decimals: int | None
    epsilon: float | None
    delta: float | None
    runs: int | None
    accounting: Literal["sequential", "paper"] | None
    exact_sums: bool | None
    no_dp: bool | None
    duplicates: Literal["merge", "refuse", "keep"] | None
    rules: Literal["google", "uid2", "meta", "plain"] | None
    region: str | None
    region_column: str | None
    ignore: Names | None
    where: Names | None
    order_id: str | None
    prf: Literal["oprf", "dh", "gc"] | None
    attribute: Literal["last-touch", "last-click", "first-touch"] | None
    campaign: str | None
    click: str | None
    lift: str | None
    time: str | None
    timezone: str | tzinfo | None
    date_order: Literal["dmy", "mdy"] | None
    window: Window | None
    click_window: Window | None
    max_orders: int | None
    max_spans: int | None
    campaigns: Names | None
    report_to: Literal["advertiser", "both"] | None


class Terms(TermsButOut, total=False):
    """The keys of the terms file, and `terms` for such a file."""

    out: Path | None


class FormatOptions(TypedDict, total=False):
    no_header: bool | None
    sheet: str | None
    delimiter: str | None
    escape: Literal["backslash", "none"] | None
    encoding: str | None
    decimal_mark: Literal["point", "comma"] | None


class SizeOptions(TypedDict, total=False):
    pad_to: int | None
    min_records: int | None


class JobOptions(SizeOptions, total=False):
    ledger: Path | None
    spool: Path | None
    report: Path | None
    csv: Path | None


class LinkOptions(TypedDict, total=False):
    listen: str | None
    connect: str | None
    proxy: str | None
    notify_peer: bool | None
    key: Path
    peer: str
    timeout: float | timedelta | None
    max_peer_records: int | None
    attest: bool | None
    require_attestation: bool | None
    collateral: Path | None
    allow_measurement: Names | None
    allow_status: Names | None
    at: int | None
    min_tcb_evaluation: int | None


class RunKeywords(Terms, FormatOptions, JobOptions, total=False):
    publisher_column: Columns | None
    advertiser_column: Columns | None


class CheckKeywords(Terms, FormatOptions, total=False):
    column: Columns | None


class PartyKeywords(CheckKeywords, JobOptions, LinkOptions, total=False):
    pass


class PrepareKeywords(TermsButOut, FormatOptions, SizeOptions, total=False):
    column: Columns | None


class PlanKeywords(Terms, total=False):
    levels: int | None
    rows: int | None
