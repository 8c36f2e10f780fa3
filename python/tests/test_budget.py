"""What a run has cost, as the ledger and the exceptions tell it."""

import pickle
import sys
import warnings

import pyarrow as pa
import pytest

import waterfall

pytestmark = pytest.mark.filterwarnings("ignore::waterfall.WaterfallWarning")

PEOPLE = pa.table({"user": ["ana", "bo"]})


def run(other=PEOPLE, **keywords):
    return waterfall.run(PEOPLE, other, id="user", **keywords)


def test_a_ledger_shows_its_runs_as_the_command_does(tmp_path, command):
    ledger = tmp_path / "our.ledger"
    with pytest.raises(waterfall.InputError, match="no such file"):
        waterfall.ledger(ledger)
    run(ledger=ledger, runs=3)
    assert waterfall.ledger(ledger).to_dict() == command("ledger", ledger)
    assert "1 of 3 runs charged, and 2 left" in str(waterfall.ledger(ledger))


def test_a_dry_run_spends_neither_a_run_nor_a_prepared_table(tmp_path):
    table = waterfall.prepare(PEOPLE, tmp_path / "table", role="advertiser", id="user")
    keywords = {"ledger": tmp_path / "our.ledger", "spool": tmp_path}
    dry = run(table, **keywords, dry_run=True)
    assert isinstance(dry, waterfall.DryRun)
    assert (dry.to_dict()["charged"], dry.to_dict()["runs_left"]) == (False, 1)
    assert run(table, **keywords).to_dict()["privacy"]["runs_left"] == 0


def test_a_failure_before_the_charge_says_so(tmp_path):
    run(ledger=tmp_path / "our.ledger")
    for keywords, error in [
        ({"ledger": tmp_path / "our.ledger"}, waterfall.BudgetSpentError),
        ({"min_records": 3}, waterfall.InputError),
        ({"spool": tmp_path / "none"}, waterfall.InternalError),
        ({"dry_run": "yes"}, waterfall.UsageError),
    ]:
        with pytest.raises(error) as caught:
            run(**keywords)
        assert caught.value.charged is False


def test_a_file_that_cannot_be_written_says_that_the_run_was_charged_and_has_its_result(
    tmp_path, caplog
):
    (tmp_path / "reports").mkdir()

    def spoil(record):
        if record.getMessage().startswith("ledger: "):
            (tmp_path / "reports" / "page.html" / "in the way").mkdir(parents=True)
        return True

    caplog.set_level("INFO", "waterfall")
    caplog.handler.addFilter(spoil)
    try:
        with pytest.raises(waterfall.InternalError, match="cannot write") as caught:
            run(ledger=tmp_path / "our.ledger", report=tmp_path / "reports" / "page.html")
    finally:
        caplog.handler.removeFilter(spoil)
    assert caught.value.result.to_dict()["privacy"]["runs_left"] == 0
    assert pickle.loads(pickle.dumps(caught.value)).charged is True
    assert waterfall.ledger(tmp_path / "our.ledger").to_dict()["runs_left"] == 0
    assert sys.version_info < (3, 11) or "the run was charged" in caught.value.__notes__[0]


def test_a_warning_that_is_made_an_error_leaves_a_prepared_table_unspent(tmp_path):
    people = pa.table({"user": ["ana"], "user_2": ["bo"]})
    table = waterfall.prepare(people, tmp_path / "table", role="advertiser", id="user")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*is not read", waterfall.WaterfallWarning)
        with pytest.raises(waterfall.WaterfallWarning) as caught:
            run(table)
    assert caught.value.charged is False
    assert run(table).to_dict()["total"]
