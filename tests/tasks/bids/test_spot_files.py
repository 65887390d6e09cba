import hashlib
import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.case import FleetState
from models.markets.jepx import spot_gate
from tasks.bids.finish import finished_set
from tasks.bids.json_files import json_bytes
from tasks.bids.manifest import spot_bids_sha256
from tasks.bids.read import read_offers, read_summary
from tasks.bids.spot import spot_files
from tasks.bids.state import carried_state, state_bytes
from tasks.bids.summary import spot_summary
from tasks.publishing.folders import publish
from tasks.settings.reserve import ParticipantSettings
from tasks.settings.schema import Settings
from tasks.status import gate_rows
from tasks.workspace import Workspace
from tests.builders import DAY
from tests.paper_plan import paper_plan
from tests.sets import plant

CASE, PLAN = paper_plan()
DESK = ParticipantSettings(contract_code="G0001", contract_code_by_area={"東京": "G0003"})


def published(root, case=CASE, plan=PLAN, draw=lambda: "page", settings=None, inputs=()):
    workspace, summary = Workspace(root), spot_summary(case, plan)
    files = spot_files(case, plan)
    files = finished_set(files, summary, draw, settings or Settings(), inputs, case.scenarios)
    publish(workspace, workspace.bids(DAY, "spot"), files)
    return workspace.bids(DAY, "spot")


def lines(name):
    return spot_files(CASE, PLAN)[name].decode("utf-8-sig").split("\r\n")


def test_the_bodies_are_in_yen_per_mwh_and_mw():
    files = spot_files(CASE, PLAN, DESK)
    assert files["jepx_bids.json"].split(b"\n")[2] == (
        b' {"deliveryDate": "2026-08-20", "areaCd": "3", "timeCd": "01", "bidTypeCd": "SELL-LIMIT",'
        b' "price": 10000, "volume": 100.0, "deliveryContractCd": "G0003", "note": "U1 sell-2"},'
    )
    block = {
        "blockTypeCd": "STANDARD",
        "areaCd": "3",
        "bidTypeCd": "SELL-LIMIT",
        "price": 12500,
        "deliveryContractCd": "G0003",
        "note": "U 2 block-1",
        "blocks": [{"timeCd": f"0{slot}", "volume": 150.0} for slot in (1, 2, 3, 4)],
    }
    assert json.loads(files["jepx_block_bids.json"]) == {
        "blockOffers": [{"deliveryDate": "2026-08-20", "bidBlockOffers": [block]}]
    }


def test_the_tables_for_people():
    assert lines("bids.csv")[2] == "2026-08-20,1,00:00,tokyo,U1,sell,2,10,100,150"
    assert lines("plan.csv")[1] == "2026-08-20,1,00:00,tokyo,U1,thermal,run,1,200,200,50,11,1,0"
    assert lines("plan.csv")[6] == "2026-08-20,2,00:30,tokyo,U 2,thermal,off,,0,0,0,11,0.5,0"
    assert lines("reserve_curves.csv")[1] == "2026-08-20,1,00:00,tokyo,U1,tertiary1,0.5,50,1"


@pytest.mark.parametrize("names", [("A", "A sell-1"), ("=1+1", "苫東厚真 4号"), ("a'b", '<"x">')])
def test_offers_are_read_back_whatever_the_names(tmp_path, names):
    case, plan = paper_plan(names)
    offers = read_offers(published(tmp_path, case, plan))
    prices = np.repeat([[0.01], [9], [9.01], [10], [12.5], [999.99]], 4, axis=1)
    assert [offer.name for offer in offers] == [*names, "PUMP", "SUN", "contracts"]
    for read, planned in zip(offers, plan.offers, strict=True):
        assert read.position_mw(prices).tolist() == planned.position_mw(prices).tolist()
        assert read.blocks == planned.blocks
    assert offers[0].contracted_mw.tolist() == [50] * 4


def test_a_name_too_long_for_a_note_is_refused():
    with pytest.raises(InputError, match="Shorten it to 90"):
        spot_files(*paper_plan(("U" * 91, "U2")))


@pytest.mark.parametrize("name", ["jepx_bids.json", "jepx_block_bids.json"])
def test_a_changed_or_missing_file_is_not_read_as_published(tmp_path, name):
    path = published(tmp_path) / name
    path.write_bytes(path.read_bytes().replace(b"0.0", b"1.0"))
    with pytest.raises(InputError, match="is not the file that was audited"):
        read_offers(path.parent)
    path.unlink()
    with pytest.raises(InputError, match="is not the file that was audited"):
        read_offers(path.parent)


def test_the_summary_says_why_a_set_is_not_for_submission():
    assert spot_summary(CASE, PLAN, DESK)["not_for_submission"] == []
    synthetic = replace(CASE, scenarios=replace(CASE.scenarios, synthetic=True))
    summary = spot_summary(synthetic, PLAN)
    assert not summary["for_submission"]
    assert summary["not_for_submission"] == [
        "participant.contract_code in koma.toml is still a placeholder.",
        "The market data is synthetic.",
    ]
    assert (summary["solve_seconds"], summary["offered_mwh"], summary["bids"]) == (1.75, 630, 20)


def test_a_reason_in_the_desks_tables_or_prices_reaches_the_summary():
    desk = Desk(tuple(each.unit for each in CASE.units), not_ready=("A table is unread.",))
    prices = replace(CASE.scenarios, not_ready=("The prices are invented.",))
    case = replace(CASE, not_ready=desk.day_case(DAY, prices, CASE.options).not_ready)
    summary = spot_summary(case, PLAN, DESK)
    assert not summary["for_submission"]
    assert summary["not_for_submission"] == ["A table is unread.", "The prices are invented."]


def test_the_manifest_hashes_inputs_and_outputs_and_hides_the_webhook(tmp_path):
    fleet = tmp_path / "fleet.csv"
    fleet.write_bytes(b"abc")
    settings = Settings(operations={"webhook_url": "http://127.0.0.1:9/hidden"})
    folder = published(tmp_path, settings=settings, inputs=[fleet])
    text = (folder / "manifest.json").read_text(encoding="utf-8")
    made = json.loads(text)
    assert made["inputs"]["fleet.csv"].startswith("ba7816bf")
    assert made["outputs"] == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest()
        for path in folder.iterdir()
        if path.name != "manifest.json"
    }
    assert (made["seed"], made["settings"]["plan"]["method"]) == (0, "adaptive")
    assert "hidden" not in text


def test_a_page_that_fails_does_not_hold_up_the_bids(tmp_path):
    folder = published(tmp_path, draw=lambda: 1 / 0)
    assert "could not be drawn" in read_summary(folder)["warnings"][-1]
    assert len(read_offers(folder)) == 5


def test_tomorrow_starts_from_the_reserve_plan_only_if_it_follows_these_bids(tmp_path):
    workspace, tomorrow = Workspace(tmp_path), DAY + timedelta(days=1)
    assert carried_state(workspace, tomorrow) is None
    spot = published(tmp_path)
    assert carried_state(workspace, tomorrow) == PLAN.final_state
    later = FleetState({}, {"LAKE": 33.0})
    files = {
        "final_state.json": state_bytes(DAY, later),
        "summary.json": json_bytes({"spot_bids_sha256": spot_bids_sha256(spot)}),
    }
    plant(workspace, DAY, "reserve", files)
    assert carried_state(workspace, tomorrow) == later
    case, plan = paper_plan(("V1", "V2"))
    published(tmp_path, case, plan)
    assert carried_state(workspace, tomorrow) == plan.final_state


def test_a_state_from_a_newer_version_is_refused(tmp_path):
    workspace = Workspace(tmp_path)
    plant(workspace, DAY, "spot", {"final_state.json": b'{"version": 2}'})
    with pytest.raises(InputError, match="newer koma"):
        carried_state(workspace, DAY + timedelta(days=1))


@pytest.mark.parametrize("name", ["jepx_bids.json", "plan.csv"])
def test_status_does_not_call_a_set_with_a_changed_file_published(tmp_path, name):
    def said():
        eve = spot_gate(DAY) - timedelta(hours=1)
        return next(row[-1] for row in gate_rows(Workspace(tmp_path), eve) if "JEPX" in row[0])

    folder = published(tmp_path)
    assert said() == "published, not for submission"
    (folder / name).write_bytes((folder / name).read_bytes()[:-9])
    assert said() == "damaged: run again"
