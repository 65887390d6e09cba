"""The publishing policy alone, with plans that are only names."""

import json

import pytest

from flows.day_run import DayRun
from flows.gate import publish_in_time
from models.errors import SolveError
from models.markets.jepx import SPOT_GATE
from tasks.runtime.deadline import Deadline
from tasks.settings.operations import OperationSettings, ScheduleSettings
from tasks.workspace import Workspace
from tests.sets import with_manifest
from tests.small_desk import AFTER_THE_GATE, BEFORE_THE_GATE, DAY


@pytest.fixture
def run(tmp_path, prefect_server, set_clock):
    set_clock(BEFORE_THE_GATE)
    return DayRun(Workspace(tmp_path), "spot", DAY, OperationSettings())


def files(plan, status):
    return with_manifest({"summary.json": json.dumps({"plan": plan, **status.fields}).encode()})


def attempt(run, safe=lambda: "safe", optimised=lambda: "best", files=files, **options):
    deadline = Deadline.starting_now(DAY, SPOT_GATE, ScheduleSettings().spot_publish_by, 60)
    return publish_in_time(run, deadline, safe, optimised, files, **options)


def raising(error):
    def step():
        raise error

    return step


def standing(run):
    return json.loads((run.folder / "summary.json").read_bytes())


def test_the_safe_set_is_in_place_before_the_solve_begins(run):
    outcome = attempt(run, optimised=lambda: f"after {standing(run)['plan']}")

    assert standing(run)["plan"] == "after safe"
    assert outcome.exit_status == 0


def test_a_failing_safe_plan_does_not_stop_the_optimised_one(run):
    assert attempt(run, safe=raising(SolveError("no"))).exit_status == 0
    assert standing(run)["plan"] == "best"


def test_when_both_fail_nothing_is_published(run):
    with pytest.raises(SolveError, match="the solver"):
        attempt(run, raising(SolveError("the safe plan")), raising(SolveError("the solver")))
    assert not run.folder.exists()


@pytest.mark.parametrize("closes_in", ["the solve", "the files"])
def test_a_late_finish_leaves_the_safe_set(run, set_clock, closes_in):
    def optimised():
        if closes_in == "the solve":
            set_clock(AFTER_THE_GATE)
        return "best"

    def slow_files(plan, status):
        if plan == "best":
            set_clock(AFTER_THE_GATE)
        return files(plan, status)

    outcome = attempt(run, optimised=optimised, files=slow_files)

    replay = run.workspace.reports / "replays" / "2026-08-20" / "spot" / "summary.json"
    assert (standing(run)["plan"], standing(run)["live"]) == ("safe", True)
    assert (outcome.exit_status, outcome.folder) == (3, run.folder)
    assert "The gate closed" in outcome.fallbacks[0]
    assert json.loads(replay.read_bytes())["live"] is False


@pytest.mark.parametrize(("digest", "left"), [("same", "best"), ("an outage since", "safe")])
def test_a_rerun_that_fails_keeps_an_optimised_set_only_for_the_same_inputs(run, digest, left):
    attempt(run, inputs_digest="same")

    outcome = attempt(run, optimised=raising(SolveError("stuck")), inputs_digest=digest)

    assert (standing(run)["plan"], outcome.exit_status) == (left, 3)


def test_a_past_day_may_be_planned_again(run, set_clock):
    set_clock(AFTER_THE_GATE)
    attempt(run, safe=raising(AssertionError("not needed")))
    attempt(run, optimised=lambda: "better")

    assert standing(run)["plan"] == "better"
