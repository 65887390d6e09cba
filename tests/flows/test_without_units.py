"""A desk with no fleet file, through every daily command."""

import json

import pytest

from tests.small_desk import DAY, LAST_PRICED_DAY

DAYS = (LAST_PRICED_DAY, DAY)
TABLES = {
    "battery": {
        "storage.csv": "plant,area,generate_mw,pump_mw,efficiency,min_mwh,max_mwh,initial_mwh,"
        "final_mwh\nB,tokyo,10,10,0.9,0,40,20,20",
    },
    "solar": {
        "renewables.csv": "plant,area,capacity_mw\nPV,tokyo,5",
        "renewable_forecast.csv": "plant,date,slot,available_mw\n"
        + "\n".join(f"PV,{d},{t},{3 * (16 < t < 33)}" for d in DAYS for t in range(1, 49)),
    },
}


@pytest.mark.parametrize("kind", TABLES)
def test_every_daily_command_works(koma, small_desk, set_clock, kind):
    root, day = small_desk.root, str(LAST_PRICED_DAY)
    (root / "fleet.csv").unlink()
    for name, text in TABLES[kind].items():
        (root / name).write_text(text, encoding="utf-8")
    set_clock(f"{LAST_PRICED_DAY} 08:30")
    for command in (
        ["check"],
        ["run", "--date", day, "--offline"],
        ["reserve", "--date", day, "--offline"],
        ["backtest", "--from", day, "--to", day, "--workers", "0", "--offline"],
        ["status"],
    ):
        result = koma(*command, "-w", root)
        assert result.status == 0, (command, result)
    spot = small_desk.bids(LAST_PRICED_DAY, "spot")
    assert json.loads((spot / "jepx_bids.json").read_bytes())["bidOffers"]
    assert (small_desk.bids(LAST_PRICED_DAY, "reserve") / "report.html").is_file()
