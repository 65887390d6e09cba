from datetime import date, datetime

import numpy as np
import pytest

from models.errors import InputError
from models.markets.jepx import JST
from models.week.risk.forwards import Forward
from tasks.week.tables import read_candidates, read_demand, read_supply_contracts

START = date(2026, 8, 22)
CANDIDATES = "forward,area,kind,price_jpy_per_kwh,volume_mw,week_start\n"
SUPPLY = "contract,area,price_jpy_per_kwh,demand_share,max_mw,first_day,last_day\n"
DEMAND = "date,slot,demand_mw\n"
NOW = datetime(2026, 8, 19, 1, 10, tzinfo=JST)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, encoding="cp932")
        return tmp_path / "table.csv"

    return save


def test_candidates_of_other_weeks_are_left_out(saved):
    rows = 'A,東京,昼間型,14,"1,000",2026/8/22\nA,tokyo,base,9,5,2026-08-29\nB,3,24-hour,13,50,\n'
    assert [each.forward for each in read_candidates(saved(CANDIDATES + rows), START)] == [
        Forward("A", "daytime", 14, 1000),
        Forward("B", "24-hour", 13, 50),
    ]


def test_a_supply_contract_follows_demand_within_its_capacity_and_dates(saved):
    (contract,) = read_supply_contracts(saved(SUPPLY + "R,tokyo,13,10%,150,,2026-08-22\n"))
    volume_mw = contract.under(np.repeat([[1000.0], [2000.0]], 96, axis=1), START).volume_mw
    assert volume_mw[:, [0, 47, 48]].tolist() == [[100, 100, 0], [150, 150, 0]]


def test_demand_that_had_not_yet_happened_is_not_read(saved):
    rows = "".join(f"2026-08-19,{slot},{100 * slot}\n" for slot in (1, 2, 3))
    values = read_demand(saved(DEMAND + rows), "tokyo", NOW).values
    assert values[np.isfinite(values)].tolist() == [100, 200]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CANDIDATES + "A,tokyo,night,13,50,", "row 2, kind: .* is not one of 24-hour"),
        (CANDIDATES + "A,tokyo,base,13000,50,", "row 2, price_jpy_per_kwh: .*yen per kWh"),
        (CANDIDATES + "A,tokyo,base,13,0.5,", "row 2, volume_mw: .*whole MW"),
        (CANDIDATES + "A,tokyo,base,13,5,\na,tokyo,peak,13,5,", "row 3, forward: .*twice"),
        (SUPPLY + "R,tokyo,13,15,,,", "row 2, demand_share: must be a share"),
        (SUPPLY + "R,tokyo,13,1%,800000,,", "row 2, max_mw: .*kW"),
        (DEMAND + "2026-08-01,49,5", "row 2, slot"),
        (DEMAND + "2026-08-01,1,-5", "row 2, demand_mw"),
        (DEMAND + "2026-08-01,1,5\n2026/8/1,1,6", "row 3, slot: .*second time"),
    ],
)
def test_a_bad_row_is_named(saved, text, message):
    readers = {
        CANDIDATES: lambda path: read_candidates(path, START),
        SUPPLY: read_supply_contracts,
        DEMAND: lambda path: read_demand(path, "tokyo", NOW),
    }
    with pytest.raises(InputError, match=message):
        readers[text.splitlines(keepends=True)[0]](saved(text))
