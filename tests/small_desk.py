"""The workspace that the tests of whole flows run in."""

import json
from datetime import date

DAY = date(2026, 8, 20)
LAST_PRICED_DAY = date(2026, 8, 19)
BEFORE_THE_GATE = "2026-08-19 08:30"
AFTER_THE_GATE = "2026-08-19 10:05"

# BASE still owes 28 hours of its minimum down time, so it can first run on the second day.
FLEET = """\
unit,area,fuel,band_edges_mw,band_hold_min,ramp_mw_per_min,min_up_h,min_down_h,start_profile_mw,\
stop_profile_mw,start_cost_jpy,no_load_jpy_per_h,linear_jpy_per_mwh,quadratic_jpy_per_mw2h,\
initial_state,initial_hours,initial_output_mw
BASE,tokyo,coal,100|200,30,10,4,30,,,100000,50000,2000,1,off,2,
PEAK,tokyo,lng,50|100|150,30,10,1,1,,,100000,50000,11000,5,on,10,50
"""
FREE_FLEET = FLEET.replace("off,2,", "free,,").replace("on,10,50", "free,,")


def configure(workspace, more="", **sections):
    """Write koma.toml: a quick plan, with these changes by section."""
    plan = {"method": "deterministic", "scenarios": 8, "lookahead_hours": 0}
    sections["plan"] = plan | sections.get("plan", {})
    lines = []
    for section, values in sections.items():
        lines += [f"[{section}]", *(f"{k} = {json.dumps(v)}" for k, v in values.items())]
    workspace.settings_file.write_text("\n".join([*lines, more]), encoding="utf-8")


def run_args(workspace, day=DAY):
    return ("run", "-w", workspace.root, "--date", day, "--offline")


def bid_bytes(workspace, day=DAY):
    return (workspace.bids(day, "spot") / "jepx_bids.json").read_bytes()


def contents(folder):
    return {path: path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()}
