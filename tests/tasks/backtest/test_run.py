from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from models.backtest.day import backtest_day
from models.backtest.market import day_markets
from models.backtest.study import FORESIGHT, Strategy, Study
from models.day.desk import Desk
from models.day.setup import Setup
from models.errors import KomaError, SolveError
from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import PlanOptions
from models.forecast.options import ScenarioOptions
from tasks.backtest.ledger import open_ledger
from tasks.backtest.run import run_backtest
from tasks.runtime.workers.base import ThisProcess, WorkersLostError
from tests.builders import make_unit, off_for
from tests.histories import DAY, history_of

DAYS = tuple(DAY - timedelta(n) for n in (3, 2, 1, 0))
PLAIN = Strategy("plain", PlanOptions(method="deterministic"))
# The unit costs 10 yen/kWh, so a day at 200 MW earns 2 * 4,800 MWh.
FULL_DAY_JPY = 9_600_000


def flat_history(changes=None, last_day=DAY, days=24):
    prices = np.full((days, 48), 12.0)
    for day, price in (changes or {}).items():
        prices[(day - last_day).days - 1] = price
    return history_of(last_day, tokyo=prices)


def study_of(strategies=(PLAIN,), days=DAYS, **unit):
    return Study(Setup(Desk((make_unit(**unit),)), scenario_count=3), days, strategies)


class Watched(ThisProcess):
    """Notes the work that it is given, and raises `error` in the backtest_day named `fails`."""

    def __init__(self, fails=None, error=None):
        self.forecast, self.played, self.fails, self.error = [], [], fails, error

    def submit(self, function, *args, what="", limit_s=None):
        self.forecast += args[2] if function is day_markets else []
        self.played += [what] if function is backtest_day else []
        return super().submit(self.fail if what == self.fails else function, *args)

    def fail(self, *args):
        raise self.error


@pytest.fixture
def run(tmp_path):
    def run(study, history=None, workers=None, **options):
        with open_ledger(tmp_path / "ledger.sqlite") as ledger:
            history = history or flat_history()
            return run_backtest(study, history, workers or ThisProcess(), ledger, **options)

    return run


def profits(backtest, name="plain"):
    return [round(result.profit_jpy) for result in backtest.results[name].values()]


def test_a_minimum_down_time_and_a_single_start_carry_across_midnight(run):
    backtest = run(study_of(initial=off_for(0), min_down_h=36, start_cost_jpy=1e6))
    expected = [0, FULL_DAY_JPY / 2 - 1e6, FULL_DAY_JPY, FULL_DAY_JPY]
    assert profits(backtest) == profits(backtest, FORESIGHT.name) == expected


def test_each_strategy_carries_its_own_state(run):
    # Foresight sees the cheap day, stops, and is then held off. The plan had sold, and runs on.
    history = flat_history({DAYS[0]: 9.0})
    backtest = run(study_of(days=DAYS[:2], on=(5, 200), min_down_h=48), history)
    assert profits(backtest, FORESIGHT.name) == [0, 0]
    assert profits(backtest)[0] == -4_800_000
    assert backtest.results["plain"][DAYS[0]].final_state.units["U1"].running


def test_a_free_unit_owes_nothing_to_the_day_before(run):
    study = study_of(initial=None, min_down_h=48, start_cost_jpy=1e6)
    backtest = run(study, flat_history({DAYS[0]: 9.0}))
    assert profits(backtest, FORESIGHT.name) == [0, *[FULL_DAY_JPY] * 3]


def test_a_pond_is_drained_only_once(run):
    pond = Pond("P", "tokyo", 0, 100, 100, 0, (StoragePlant("P1", 50, 50, 0.7),))
    study = Study(Setup(Desk((), ponds=(pond,)), scenario_count=3), DAYS[:2], (PLAIN,))
    assert profits(run(study), FORESIGHT.name) == [1_200_000, 0]


def test_scenarios_are_made_once_a_day_and_a_slow_method_may_skip_days(run):
    workers, seen = Watched(), []
    study = study_of((PLAIN, replace(PLAIN, name="slow", options=PlanOptions(), every=3)))
    backtest = run(study, workers=workers, progress=lambda *news: seen.append(news))
    assert workers.forecast == list(DAYS)
    assert backtest.shared_days() == [DAYS[0], DAYS[3]]
    assert (seen[0], seen[-1]) == ((0, 10), (10, 10))


@pytest.mark.parametrize("initial", [None, off_for(0)], ids=["free", "carried"])
@pytest.mark.parametrize("error", [KeyboardInterrupt(), WorkersLostError("gone")], ids=repr)
def test_an_interrupted_run_resumes_where_it_stopped(run, initial, error):
    study = study_of(initial=initial, min_down_h=36)
    with pytest.raises(type(error)):
        run(study, workers=Watched(f"plain on {DAYS[2]}", error))
    workers = Watched()
    resumed = run(study, workers=workers)
    assert (resumed.reused, len(workers.played), workers.forecast) == (5, 3, list(DAYS[2:]))
    assert resumed.results == run(study, code="afresh").results


def test_only_results_whose_inputs_are_unchanged_are_reused(run):
    study, setup = study_of(initial=None), study_of(initial=None).setup
    run(study)
    wider = replace(PLAIN, options=replace(PLAIN.options, spread_jpy_per_kwh=5.0))
    reseeded = replace(setup, scenario_options=ScenarioOptions(seed=1))
    assert run(study_of(initial=None)).reused == 8
    assert run(study, flat_history(last_day=DAY + timedelta(2), days=26)).reused == 8
    assert run(study, flat_history({DAYS[2]: 12.01})).reused == 4
    assert run(replace(study, strategies=(wider,))).reused == 4
    assert run(replace(study, setup=reseeded)).reused == 0
    assert run(study_of(initial=None, linear_jpy_per_mwh=10_001.0)).reused == 0
    assert run(study, code="another version").reused == 0


def test_a_day_is_not_reused_from_another_opening_state(run):
    run(study_of(initial=off_for(0), min_down_h=36))
    later = run(study_of(days=DAYS[1:], initial=off_for(0), min_down_h=36))
    assert profits(later) == [0, FULL_DAY_JPY / 2, FULL_DAY_JPY]


def test_failed_days_are_named_leave_the_others_and_are_tried_again(run):
    history, study = flat_history({DAYS[1]: np.nan}), study_of(on=(5, 200))
    backtest = run(study, history, Watched(f"plain on {DAYS[2]}", SolveError("No plan.")))
    missing, unsolved = backtest.failed_days()
    assert missing[:2] == (DAYS[1], ["perfect foresight", "plain"])
    assert "No spot prices are stored for tokyo on 2026-08-18" in missing[2]
    assert unsolved == (DAYS[2], ["plain"], "No plan.")
    assert backtest.shared_days() == [DAYS[0], DAYS[3]]
    assert run(study, history).shared_days() == [DAYS[0], DAYS[2], DAYS[3]]


def test_a_damaged_ledger_says_how_to_go_on(run, tmp_path):
    (tmp_path / "ledger.sqlite").write_bytes(b"not a database, whatever its name says" * 9)
    with pytest.raises(KomaError, match="delete the file to begin afresh"):
        run(study_of())
