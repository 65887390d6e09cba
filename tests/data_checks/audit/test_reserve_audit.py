from dataclasses import replace
from datetime import date

import pytest

from data_checks.audit.reserve import audit_reserve
from models.reserve.replan import pooled_plan
from tests.builders import make_unit
from tests.fetch_schema import SCHEMA
from tests.paper_plan import schedule
from tests.reserve_cases import files_of, reserve_case

DCM, DAM = "eprx_dcm.xml", "eprx_dam.xml"
PAID = {"primary": 12, "secondary1": 12, "secondary2": 12, "tertiary1": 2, "tertiary2": 1}


def planned(name="U1", slots=2):
    """At 100 MW of 300, it offers 1, 29 and 60 MW in the composite market, and the rest apart."""
    unit = make_unit(name=name, on=(9, 100), band_edges_mw=(100.0, 300.0), ramp_mw_per_min=(6.0,))
    case = reserve_case(
        [replace(unit, min_up_h=99, governor_mw=1.0)],
        [11] * slots,
        {name: [90] + [100] * (slots - 1)},
        PAID,
    )
    plan = pooled_plan(case)
    return case, plan, files_of(case, plan)


@pytest.fixture(scope="module")
def day():
    return planned()


def broken(case, plan, files):
    return {violation.rule for violation in audit_reserve(case, plan, files).violations}


@pytest.mark.parametrize(
    ("rule", "name", "old", "new"),
    [
        ("offer_format", DCM, "</MarketData>", ""),
        ("offer_format", DCM, 'ResourceName="U1"', 'ResourceName="u1"'),
        ("offer_format", DCM, '"X999"', '"X000"'),
        ("offer_format", DCM, 'Direction="1"', 'Direction="2"'),
        ("offer_format", DCM, '"12.00"', '"12.001"'),
        ("offer_date", DCM, 'Date="2026-08-20"', 'Date="2026-08-19"'),
        ("offer_slot", DCM, "T00:00:00", "T00:10:00"),
        ("offer_slot", DCM, 'EndTime="2026-08-20T00:30', 'EndTime="2026-08-20T03:00'),
        ("offer_slot", DCM, "T00:00:00", "T00:00:00+09:00"),
        ("market_type", DCM, '"DCM"', '"DAM"'),
        ("market_type", DAM, "Tertiary2", "Tertiary1"),
        ("market_type", DCM, "Tertiary1", "Tertiary2"),
        ("stack_number", DCM, 'StackNumber="2"', 'StackNumber="1"'),
        (
            "separate_offers",
            DAM,
            '00:30:00" EndTime="2026-08-20T01:00',
            '00:00:00" EndTime="2026-08-20T00:30',
        ),
        ("least_kw", DCM, 'PrimaryOfferQuantityInKw="1000"', 'PrimaryOfferQuantityInKw="999"'),
        ("least_kw", DAM, 'MinimumQuantityInKw="1000"', 'MinimumQuantityInKw="90001"'),
        ("price_cap", DCM, '"12.00"', '"15.01"'),
        ("price_cap", DCM, '"2.00"', '"7.22"'),
        ("price_floor", DAM, '"1.00"', '"0.55"'),
        (
            "governor_range",
            DCM,
            'PrimaryOfferQuantityInKw="1000"',
            'PrimaryOfferQuantityInKw="1001"',
        ),
        ("reserve_ramp", DCM, '"60000"', '"60001"'),
        ("reserve_ramp", DAM, '"90000"', '"90001"'),
        ("reserve_headroom", DAM, '"110000"', '"110001"'),
        ("bid_owner", DAM, 'ResourceName="U1"', 'ResourceName="U2"'),
        ("file_mismatch", "generation_plan.csv", ",50000,0,", ",50001,0,"),
        ("file_mismatch", "generation_plan.csv", ",150000,", ",160000,"),
        ("file_mismatch", "sales_plan.csv", ",45000,", ",45001,"),
        ("file_mismatch", "sales_plan.csv", ",5000\r", ",0\r"),
        ("file_mismatch", "intraday.csv", "sell,10,", "buy,10,"),
        ("file_mismatch", "reserve_offers.csv", ",29000,", ",28000,"),
        ("file_mismatch", "final_state.json", '"run"', '"off"'),
    ],
)
def test_each_fault_in_the_files_is_caught(day, rule, name, old, new):
    case, plan, files = day
    assert broken(*day) == set()
    assert rule in broken(
        case, plan, files | {name: files[name].replace(old.encode(), new.encode(), 1)}
    )


def test_faults_of_the_plan_are_caught(day):
    case, plan, files = day
    assert broken(replace(case, qualified={"U1": ("tertiary1",)}), plan, files) == {"qualification"}
    assert broken(case, replace(plan, energy_profit_jpy=0.0), files) == {"profit"}
    assert broken(case, plan, {k: v for k, v in files.items() if k != DAM}) == {
        "file_mismatch",
        "profit",
    }
    stopped = replace(plan, schedules=(schedule("r100 -"),))
    assert {"min_up_time", "reserve_start", "reserve_online"} <= broken(
        case, stopped, files_of(case, stopped)
    )
    later = replace(case, day=replace(case.day, delivery_date=date(2026, 9, 1)))
    assert broken(later, plan, files_of(later, plan)) == {"price_cap"}


@pytest.mark.skipif(not SCHEMA.exists(), reason="mi-market.xsd: run python tests/fetch_schema.py")
@pytest.mark.parametrize("name", ["U1", "苫東厚真4号", "<script>", "=1+1"])
def test_both_documents_are_valid_by_eprxs_schema(name):
    from lxml import etree

    schema = etree.XMLSchema(file=str(SCHEMA))
    case, plan, files = planned(name, slots=48)
    assert broken(case, plan, files) == set()
    for document in (DCM, DAM):
        schema.assertValid(etree.fromstring(files[document]))
        assert b'EndTime="2026-08-21T00:00:00"' in files[document]
    assert not schema.validate(etree.fromstring(files[DCM].replace(b"X999", b"9999")))
