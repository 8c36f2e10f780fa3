"""Two parties across a connection on this machine."""

import logging
import queue
import socket
import warnings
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

    def run(of_publisher, of_advertiser, visitors=None):
        if visitors is None:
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


def test_a_dry_run_meets_the_peer_and_charges_neither(meet, tmp_path):
    private = {"no_dp": None, "clip": {"amount": 500}, "ledger": tmp_path / "ledger"}
    of_advertiser = {**private, "ledger": None, "dry_run": True}
    publisher, advertiser = meet({**private, "dry_run": True, "pad_to": 50}, of_advertiser)
    assert isinstance(publisher.result(), waterfall.DryRun)
    assert publisher.result().to_dict()["runs_left"] == 1
    assert advertiser.result().to_dict()["peer_records"] == 50
    assert publisher.result().to_dict()["peer_records"] is None
    assert meet(private, {**private, "ledger": None})[0].result().to_dict()["total"]


def test_a_private_run_has_a_ledger_beside_the_key(meet, keys, examples, tmp_path):
    private = {"no_dp": None, "clip": {"amount": 500}}
    for party, own in zip(meet(private, private), keys, strict=True):
        ledger = tmp_path.resolve() / f"{own['peer']}.ledger"
        assert party.result().to_dict()["privacy"]["ledger"] == str(ledger)
        assert waterfall.ledger(ledger).to_dict()["runs_left"] == 0
    again = {**TERMS, **private, **keys[0], "listen": "127.0.0.1:0"}
    with pytest.raises(waterfall.BudgetSpentError, match="`ledger`"):
        waterfall.publisher(examples / "visitors.csv", **again)


class Failing:
    def __arrow_c_stream__(self, requested_schema=None):
        raise OSError


@pytest.mark.parametrize(
    ("keywords", "visitors", "error"),
    [
        ({"min_records": 100}, None, waterfall.InputError),
        ({"decimals": 99}, None, waterfall.UsageError),
        ({"terms": "none.toml"}, None, waterfall.UsageError),
        ({}, Failing(), waterfall.InputError),
        ({}, pd.DataFrame({"email": [], "phone": []}), waterfall.WaterfallWarning),
    ],
)
def test_a_party_that_cannot_start_tells_the_peer_if_asked(meet, keywords, visitors, error):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*(no rows|cannot start)", waterfall.WaterfallWarning)
        publisher, advertiser = meet({**keywords, "notify_peer": True}, {}, visitors)
    assert type(publisher.exception()) is error
    assert "cannot start" not in str(publisher.exception())
    with pytest.raises(waterfall.PeerError, match="start"):
        advertiser.result()


def test_a_party_that_has_met_the_peer_does_not_wait_to_tell_it(meet, caplog):
    publisher, _ = meet({"decimals": 3, "notify_peer": True}, {})
    assert isinstance(publisher.exception(), waterfall.PeerError)
    assert sum(message.startswith("listening") for message in caplog.messages) == 1


def test_a_proxy_is_asked_for_the_peer_and_its_password_is_in_no_message(keys, examples):
    def connect(proxy):
        with pytest.raises(waterfall.Error) as caught:
            link = {**keys[0], "connect": "127.0.0.1:7040", "proxy": proxy}
            waterfall.publisher(examples / "visitors.csv", **TERMS, **link)
        assert "sesame" not in str(caught.value)
        return caught.value

    with socket.create_server(("127.0.0.1", 0)) as proxy, ThreadPoolExecutor() as threads:
        proxy.settimeout(60)
        failure = threads.submit(connect, f"http://ana:sesame@127.0.0.1:{proxy.getsockname()[1]}")
        with proxy.accept()[0] as connection:
            assert connection.recv(4096).startswith(b"CONNECT 127.0.0.1:7040 ")
            connection.sendall(b"HTTP/1.1 407 No\r\n\r\n")
            assert "refused the user name" in str(failure.result())
    assert isinstance(connect("ftp://ana:sesame@127.0.0.1"), waterfall.UsageError)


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
