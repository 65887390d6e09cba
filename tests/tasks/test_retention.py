import json
import os
import time

from tasks.retention import prune
from tasks.settings.operations import OperationSettings
from tasks.workspace import Workspace
from tests.sets import with_manifest

# Each file's age in days, its content, and whether it goes.
FILES = {
    "raw/jepx/spot_2026.aaaaaaaaaaaa.csv": (200, "1", True),
    "raw/jepx/spot_2026.bbbbbbbbbbbb.csv": (89, "12", False),
    "raw/jepx/spot_2026.cccccccccccc.csv": (1, "123", False),
    # The last sound issue of a year stays, though a refused one came after it.
    "raw/jepx/spot_2025.dddddddddddd.csv": (300, "1", False),
    "raw/jepx/spot_2025.eeeeeeeeeeee.csv": (299, "oops", True),
    "raw/quarantine/spot_2025.eeeeeeeeeeee.csv": (299, "oops", True),
    "raw/ingested/prices.111111111111.csv": (900, "1", False),
    "raw/ingested/prices.222222222222.csv": (800, "12", False),
    "bids/2025-01-01/spot/summary.json": (900, json.dumps({"version": 1, "live": False}), False),
    "bids/2025-01-01/earlier/spot-001/summary.json": (900, '{"version": 1, "live": true}', False),
    "bids/2025-01-01/earlier/spot-002/summary.json": (900, '{"version": 1, "live": false}', True),
    "bids/2025-01-01/earlier/spot-003/summary.json": (9, '{"version": 1, "live": false}', False),
    "bids/2025-01-01/earlier/spot-004/summary.json": (900, "{damaged", False),
    "bids/2025-01-01/earlier/spot-005/bids.csv": (900, "no summary", False),
    "bids/2025-01-01/earlier/sent-001/summary.json": (900, '{"version": 1, "live": false}', False),
    "reports/backtest/earlier/a_b-001/backtest.csv": (91, "", True),
}


def test_only_what_is_old_replaced_and_was_never_live_goes(tmp_path):
    for name, (days, content, _) in FILES.items():
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content, encoding="utf-8")
        if path.name == "summary.json":
            sealed = with_manifest({path.name: content.encode()})
            path.with_name("manifest.json").write_bytes(sealed["manifest.json"])
        for each in (path, path.parent):
            os.utime(each, (time.time() - days * 86_400,) * 2)

    for_ever = OperationSettings(keep_raw_days=0, keep_earlier_days=0)
    assert prune(Workspace(tmp_path), for_ever) == []
    prune(Workspace(tmp_path), OperationSettings())

    gone = {name for name in FILES if not (tmp_path / name).exists()}
    assert gone == {name for name, (*_, goes) in FILES.items() if goes}
