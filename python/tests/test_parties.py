"""Two parties across a connection on this machine."""

import logging
import queue
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import waterfall

pytestmark = pytest.mark.filterwarnings("ignore::waterfall.WaterfallWarning")

TERMS = {"id": ["email", "phone"], "sum": "amount", "no_dp": True, "timeout": 60}


@pytest.fixture
def keys(tmp_path):
    """The keywords `key` and `peer` of the publisher, and of the advertiser."""
    paths = [tmp_path / "publisher.key", tmp_path / "advertiser.key"]
    prints = [waterfall.keygen(path) for path in paths]
    return [{"key": path, "peer": peer} for path, peer in zip(paths, prints[::-1], strict=True)]


@pytest.fixture
def meet(keys, examples, caplog):
    """Runs both in threads, which needs each to let go of the GIL, and returns their futures."""
    addresses = queue.Queue()

    def note_address(record):
        if record.getMessage().startswith("listening: "):
            addresses.put(record.getMessage().removeprefix("listening: "))
        return True

    def run(of_publisher, of_advertiser):
        visitors = pd.read_csv(examples / "visitors.csv", dtype=str)
        with ThreadPoolExecutor() as threads:
            keywords = {**TERMS, **keys[0], "listen": "127.0.0.1:0", **of_publisher}
            publisher = threads.submit(waterfall.publisher, visitors, **keywords)
            keywords = {**TERMS, **keys[1], "connect": addresses.get(timeout=60), **of_advertiser}
            advertiser = threads.submit(waterfall.advertiser, examples / "orders.csv", **keywords)
        return publisher, advertiser

    caplog.set_level(logging.INFO, "waterfall")
    logging.getLogger("waterfall").addFilter(note_address)
    yield run
    logging.getLogger("waterfall").removeFilter(note_address)


def test_each_party_learns_its_own_result(meet):
    publisher, advertiser = (party.result().to_dict() for party in meet({"pad_to": 50}, {}))
    assert publisher["total"]["matched"] == advertiser["total"]["matched"] == 2
    assert (publisher["sums"], advertiser["sums"]) == ({}, {"amount": "73.40"})
    assert advertiser["peer_records"] == 50


@pytest.mark.parametrize(
    ("of_publisher", "message"),
    [({"decimals": 3}, "disagree on `decimals`"), ({"max_peer_records": 1}, "`max_peer_records`")],
)
def test_a_disagreement_is_a_peer_error_on_both_sides(meet, of_publisher, message):
    for party in meet(of_publisher, {}):
        with pytest.raises(waterfall.PeerError, match=message):
            party.result()


def test_a_peer_that_never_comes_is_a_peer_error(keys, examples):
    with pytest.raises(waterfall.PeerError, match="time-out of 1 s"):
        waterfall.publisher(
            examples / "visitors.csv", id="email", listen="127.0.0.1:0", timeout=1, **keys[0]
        )


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"listen": None}, waterfall.UsageError, "give either `listen` or `connect`"),
        ({"connect": "127.0.0.1:0"}, waterfall.UsageError, "give either `listen` or `connect`"),
        ({"listen": 7040}, waterfall.UsageError, "HOST:PORT"),
        ({"key": None}, waterfall.UsageError, "give `key`"),
        ({"peer": None}, waterfall.UsageError, "give `peer`"),
        ({"peer": "abc"}, waterfall.UsageError, "`peer` needs"),
        ({"timeout": 0}, waterfall.UsageError, "for `timeout`"),
        ({"require_attestation": True}, waterfall.UsageError, "needs `collateral`"),
        ({"allow_measurement": "ab" * 32}, waterfall.UsageError, "needs `collateral`"),
        ({"collateral": "none.json", "allow_status": "Revoked"}, waterfall.UsageError, "possible"),
        ({"collateral": "none.json"}, waterfall.UsageError, "`allow_measurement`"),
        ({"collateral": "none.json", "allow_measurement": "ab" * 32}, waterfall.InputError, "none"),
    ],
)
def test_a_link_that_makes_no_sense_is_refused(keys, examples, keywords, error, message):
    link = {**keys[0], "listen": "127.0.0.1:0", "timeout": 1, **keywords}
    with pytest.raises(error, match=message):
        waterfall.publisher(examples / "visitors.csv", id="email", **link)


def test_a_key_is_private_and_is_never_replaced(tmp_path):
    path = tmp_path / "our.key"
    fingerprint = waterfall.keygen(path)
    assert path.stat().st_mode & 0o077 == 0
    with pytest.raises(waterfall.Error):
        waterfall.keygen(path)
    path.chmod(0o644)
    with pytest.warns(waterfall.WaterfallWarning):
        assert waterfall.fingerprint(path) == fingerprint
