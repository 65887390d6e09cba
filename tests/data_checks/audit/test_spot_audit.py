import json
from dataclasses import replace

import numpy as np
import pytest

from data_checks.audit.findings import AuditError
from data_checks.audit.money import var_and_cvar_jpy
from data_checks.audit.spot import audit_spot
from data_checks.audit.storage import pond_violations
from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import DayCase, UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import ThermalUnit, UnitState
from models.markets.bids import Block, Curve, Offer
from models.markets.scenarios import Scenarios
from models.spot.plan import Plan
from models.spot.planning import safe_plan
from tasks.bids.json_files import json_bytes
from tasks.bids.spot import spot_files
from tasks.bids.summary import spot_summary
from tests.builders import make_case, make_unit
from tests.paper_plan import curve, paper_plan, schedule

CASE, PLAN = paper_plan()
FILES = spot_files(CASE, PLAN)


def broken(case=CASE, plan=PLAN, files=None):
    report = audit_spot(case, plan, spot_files(case, plan) if files is None else files)
    return {violation.rule for violation in report.violations}


def edited(name, change):
    body = json.loads(FILES[name])
    change(body)
    return FILES | {name: json.dumps(body).encode()}


def changed(group, index, offer=None, **changes):
    parts = list(getattr(PLAN, group))
    parts[index] = replace(
        parts[index], offer=replace(parts[index].offer, **offer or {}), **changes
    )
    return replace(PLAN, **{group: tuple(parts)})


def test_a_plan_worked_out_on_paper_passes():
    files = FILES | {"summary.json": json_bytes(spot_summary(CASE, PLAN))}
    assert audit_spot(CASE, PLAN, files).violations == ()


def test_the_audit_uses_no_method_of_the_classes_that_it_reads(monkeypatch):
    classes = (Block, Curve, Offer, DayCase, UnitCase, Plan, Scenarios, Schedule)
    for kind in (*classes, ThermalUnit, UnitState):
        for name in vars(kind).keys() - kind.__dataclass_fields__.keys():
            if not name.startswith("_"):
                monkeypatch.delattr(kind, name)
    assert not hasattr(Offer, "position_mw")
    assert audit_spot(CASE, PLAN, FILES).passed


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("tick", {"price": 10_005}),
        ("price_range", {"price": 0}),
        ("price_range", {"price": 1_000_000}),
        ("price_range", {"price": float("nan")}),
        ("lot", {"volume": 49.99999999}),
        ("volume_range", {"volume": 0}),
        ("volume_range", {"volume": -5.0}),
        ("bid_format", {"price": "10"}),
        ("bid_format", {"volume": True}),
        ("bid_format", {"extra": 1}),
        ("bid_date", {"deliveryDate": "2026-08-21"}),
        ("bid_slot", {"timeCd": "1"}),
        ("bid_slot", {"timeCd": "49"}),
        ("bid_area", {"areaCd": 3}),
        ("bid_type", {"bidTypeCd": "SELL"}),
        ("bid_code", {"deliveryContractCd": ""}),
        ("note", {"note": "U1 " + "x" * 98}),
        ("bid_owner", {"note": "U9 sell-1"}),
        ("bid_owner", {"areaCd": "6"}),
        ("capacity", {"volume": 50.1}),
        ("profit", {"price": 8_010}),
    ],
)
def test_each_of_the_exchanges_rules_is_checked_on_the_bytes(rule, change):
    files = edited("jepx_bids.json", lambda body: body["bidOffers"][0].update(change))
    assert rule in broken(files=files)


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("block", lambda block: block["blocks"].pop()),
        ("block", lambda block: block["blocks"].reverse()),
        ("bid_type", lambda block: block.update(blockTypeCd="LINK-P")),
        ("tick", lambda block: block.update(price=12_501)),
        ("capacity", lambda block: block["blocks"][2].update(volume=200.1)),
        ("profit", lambda block: block.update(price=14_010)),
    ],
)
def test_blocks_are_checked_on_the_bytes(rule, change):
    files = edited(
        "jepx_block_bids.json", lambda b: change(b["blockOffers"][0]["bidBlockOffers"][0])
    )
    assert rule in broken(files=files)


@pytest.mark.parametrize(
    ("rule", "plan"),
    [
        ("tick", changed("units", 0, {"sell": curve((0.01, 50), (10.004, 100))})),
        ("step_limit", changed("units", 0, {"sell": curve(*((p, 1) for p in range(1, 17)))})),
        ("self_trade", changed("assets", 0, {"sell": curve((9, 10))})),
        ("capacity", changed("assets", 0, {"buy": curve((9, 50.1))})),
        ("capacity", changed("units", 0, {"buy": curve((9, 50.1)), "sell": curve()})),
        ("capacity", changed("assets", 1, {"sell": curve((0.01, 31))})),
        ("block_dependence", changed("units", 1, {"sell": curve((20, 10))})),
        ("contract_total", changed("units", 0, {"contracted_mw": np.full(4, 49.9)})),
        ("contract_cover", changed("assets", 2, {"buy": curve((50, 10))})),
        ("storage_power", changed("assets", 0, output_mw=np.array([[-51.0, 0, 0, 0]] * 2))),
        ("storage_level", changed("assets", 0, output_mw=np.array([[41.0, -50, -50, 0]] * 2))),
        ("storage_final_level", changed("assets", 0, expected_output_mw=np.ones(4))),
        ("renewable_output", changed("assets", 1, output_mw=np.full((2, 4), 11.0))),
        ("renewable_output", changed("assets", 1, expected_output_mw=np.full(4, 16.0))),
        ("band_limits", changed("units", 1, expected=schedule("r9 - - -", reserve=[0] * 4))),
        ("profit", changed("units", 1, profit_jpy=np.array([0.0, 1_100_002.0]))),
        ("profit", changed("assets", 2, profit_jpy=np.zeros(2))),
        ("expected_profit_jpy", replace(PLAN, expected_profit_jpy=1_620_002.0)),
        ("var_jpy", replace(PLAN, var_jpy=250_000.0)),
        ("cvar_jpy", replace(PLAN, cvar_jpy=float("nan"))),
        ("undelivered_mwh", replace(PLAN, undelivered_mwh=0.0)),
        ("resources", replace(PLAN, assets=PLAN.assets[1:])),
        ("resources", replace(PLAN, units=PLAN.units[::-1])),
    ],
)
def test_each_fault_of_a_plan_is_caught(rule, plan):
    assert rule in broken(plan=plan)


def test_blocks_need_the_setting():
    case = replace(CASE, options=replace(CASE.options, block_bids=False))
    assert broken(case) == {"block"}


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("bids.csv", b",10,100,", b",10,99,"),
        ("bids.csv", b"\xef\xbb\xbf", b""),
        ("plan.csv", b"run,1,200", b"run,1,190"),
        ("plan.csv", b"off,", b"run,"),
        ("reserve_curves.csv", b",50,", b",40,"),
        ("surplus.csv", b"not_started", b""),
        ("final_state.json", b"420", b"390"),
        ("final_state.json", b"20.0", b"21.0"),
        ("resources.json", b"SUN", b"MOON"),
        ("summary.json", b"1620000", b"1630000"),
    ],
)
def test_the_other_files_must_agree(name, old, new):
    files = FILES | {"summary.json": json_bytes(spot_summary(CASE, PLAN))}
    assert broken(files=files | {name: files[name].replace(old, new, 1)}) == {"file_mismatch"}


@pytest.mark.parametrize("name", FILES)
def test_no_file_may_be_missing_or_cut_short(name):
    assert broken(files={key: data for key, data in FILES.items() if key != name})
    assert broken(files=FILES | {name: FILES[name][: len(FILES[name]) // 2]})


def test_a_name_that_excel_would_run_must_be_guarded():
    case, plan = paper_plan(("=1+1", "苫東厚真4号"))
    files = spot_files(case, plan)
    assert broken(case, plan, files) == set()
    bare = files | {"plan.csv": files["plan.csv"].replace(b"'=", b"=")}
    assert broken(case, plan, bare) == {"file_mismatch"}


def test_a_day_without_bids_must_say_so():
    out = replace(UnitCase.plain(make_unit(), 4), available_mw=np.zeros(4))
    case = make_case([out], [5] * 4)
    plan = safe_plan(case)
    files = spot_files(case, plan)
    assert broken(case, plan, files) == set()
    assert "Send nothing" in files.pop("NOTHING_TO_SEND.txt").decode()
    assert broken(case, plan, files) == {"empty_bids"}
    assert broken(files=FILES | {"jepx_block_bids.json": b'{"blockOffers": []}'}) == {"empty_bids"}
    assert spot_summary(case, plan)["files_to_send"] == []


def test_a_failed_audit_refuses_and_says_why():
    with pytest.raises(AuditError, match=r"plan: states 0\.00, and the audit finds 2,990,000\.00"):
        audit_spot(CASE, replace(PLAN, var_jpy=0.0), FILES).require_pass()


def test_var_counts_the_tail_exactly():
    profit, even = np.arange(20.0), np.full(20, 0.05)
    assert var_and_cvar_jpy(profit, even, 0.9) == pytest.approx((2, 0.5))
    assert var_and_cvar_jpy(profit, even, 0.99) == pytest.approx((0, 0))
    assert var_and_cvar_jpy(profit, even, 0.875) == pytest.approx((2, 0.8))


def test_plants_share_a_pond_and_a_lookahead_may_refill_it():
    plants = (StoragePlant("A", 40, 40, 0.5), StoragePlant("B", 40, 0, 1))
    pond = Pond("LAKE", "tokyo", 0, 100, 30, 30, plants)
    both = {"A": np.array([[30.0]]), "B": np.array([[30.0]])}
    assert pond_violations(pond, both, steps_left=3) == []
    assert [v.rule for v in pond_violations(pond, both, steps_left=2)] == ["storage_final_level"]
    both["B"] += 1
    assert [v.rule for v in pond_violations(pond, both, steps_left=9)] == ["storage_level"]
