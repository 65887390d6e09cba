import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from lxml import html

from models.fleet.case import UnitCase
from models.spot.planning import plan_day
from models.spot.surplus import REASONS
from tasks.bids.summary import spot_summary
from tasks.report.spot import spot_page
from tasks.report.spot.bids import REASONS_JA
from tests.builders import make_case, make_unit, off_for
from tests.english import english_on
from tests.paper_plan import paper_plan
from tests.random_units import day_cases


def page_of(case, plan, language="en", **summary):
    return html.fromstring(spot_page(case, plan, spot_summary(case, plan) | summary, language))


def rows_under(page, title):
    rows = page.xpath("//section[h2=$title]//tbody/tr", title=title)
    return [[cell.text_content() for cell in row] for row in rows]


def statuses(page):
    return [" ".join(box.itertext()) for box in page.find_class("status")]


def test_the_page_shows_the_plans_figures_in_order():
    page = page_of(*paper_plan())
    assert page.xpath("//h2/text()")[:8] == [
        *("Prices", "States and bands", "Bid curves", "Why these prices"),
        *("Reserve", "Profit and risk"),
        *("Why each unit runs or not", "Storage, renewables and contracts"),
    ]
    assert page.xpath("//dd/text()")[:4] == ["1.62M yen", "2.99M yen", "0.25M yen", "1 / 2"]
    assert rows_under(page, "Bid curves") == [["U 2", "00:00–02:00", "300.0", "12.50", "50%"]]
    assert rows_under(page, "Reserve") == [["Tertiary 1", "50.0", "50.0", "0.50", "0.10M yen"]]
    contract = rows_under(page, "Storage, renewables and contracts")[-1]
    assert contract == ["FIRM", "Tokyo", "60.0", "120.0", "12.00"]


def test_what_needs_attention_comes_first():
    notes = [f"Warning {n}." for n in range(8)]
    page = page_of(*paper_plan(), synthetic=True, fallback="JEPX was down.", warnings=notes)
    stop, fallback, warnings = statuses(page)
    assert re.search("Not for submission.*synthetic.*placeholder", stop, re.DOTALL)
    assert "JEPX was down." in fallback
    assert all(each in warnings for each in ("Needs attention (8)", "2 more", *notes))
    assert page.xpath("//body/*")[1].get("class") == "status stop"


@pytest.mark.parametrize(
    ("live", "verdict"), [(True, "Ready to submit: jepx_bids.json"), (False, "A replay")]
)
def test_only_a_live_set_is_called_ready(live, verdict):
    (status,) = statuses(page_of(*paper_plan(), live=live, not_for_submission=[]))
    assert status.startswith(verdict)


@pytest.mark.parametrize("language", ["en", "ja"])
@pytest.mark.parametrize("names", [("<script>", "a'b\"{0}"), ("=1+1", "苫東厚真4号" * 8)])
def test_names_stay_text_and_the_page_needs_nothing_else(language, names):
    case, plan = paper_plan(names)
    text = spot_page(case, plan, {"warnings": ["<img src=x>"]}, language)
    page = html.fromstring(text)
    assert set(names) <= set(page.xpath("//td/text()"))
    assert (
        page.xpath("//script | //link | //*[@src] | //*[@href and not(starts-with(@href,'#'))]")
        == []
    )
    assert not re.search(r"\b(nan|inf)\b|url\(", text)
    assert text == spot_page(case, plan, {"warnings": ["<img src=x>"]}, language)


def test_the_japanese_page_is_in_japanese():
    page = page_of(*paper_plan(), "ja", synthetic=True)
    assert page.get("lang") == "ja"
    assert "市場データは合成データです。" in statuses(page)[0]
    assert "仮の値のままです" in statuses(page)[0]
    assert english_on(html.tostring(page)) == []
    assert REASONS_JA.keys() == REASONS.keys()


def restricted(unit, available_mw=200.0, must_run=False):
    return UnitCase(unit, unit.initial, np.full(4, available_mw), np.full(4, must_run), np.ones(4))


# The unit makes 100 to 200 MW at 10 yen/kWh; a MW for a slot is 500 kWh.
@pytest.mark.parametrize(
    ("unit", "price", "reserve", "why"),
    [
        (make_unit(), 12, None, "Price beats its cost for 2 h: energy earns 0.80M yen."),
        (make_unit(), 8, None, "The price peaks at 8.00, short of its cost."),
        (
            make_unit(start_cost_jpy=1e6),
            12,
            None,
            "Price beats its cost for 2 h, worth 0.80M yen: less than a start, at 1.00M yen.",
        ),
        (
            make_unit(on=(5, 100)),
            9,
            {"tertiary1": 2},
            "Runs for reserve, whose 0.80M yen outweighs a loss of 0.20M yen on energy.",
        ),
        (
            make_unit(on=(1, 100), min_up_h=2),
            8,
            None,
            "Owes minimum up time until 01:00. Loses 0.20M yen today.",
        ),
        (
            make_unit(initial=off_for(1), min_down_h=8),
            12,
            None,
            "Owes minimum down time until 02:00.",
        ),
        (restricted(make_unit(), available_mw=0), 12, None, "In outage all day."),
        (
            restricted(make_unit(), must_run=True),
            8,
            None,
            "Must run for 2 h. Loses 0.40M yen today.",
        ),
    ],
)
def test_each_unit_gets_its_reason(unit, price, reserve, why):
    case = make_case([unit], [price] * 4, reserve, method="deterministic")
    ((*_, reason),) = rows_under(page_of(case, plan_day(case)), "Why each unit runs or not")
    assert reason == why


@given(day_cases(unit_count=2))
def test_any_plan_makes_a_page_with_a_reason_for_each_unit(case):
    page = page_of(case, plan_day(case))
    reasons = [row[-1] for row in rows_under(page, "Why each unit runs or not")]
    assert [reason[-1] for reason in reasons] == [".", "."]
    assert not any("nan" in path for path in page.xpath("//@d"))


def test_a_large_fleet_folds_away_but_lists_every_unit():
    case, plan = paper_plan()
    case, plan = replace(case, units=case.units * 50), replace(plan, units=plan.units * 50)
    page = page_of(case, plan)
    assert len(rows_under(page, "Why each unit runs or not")) == 100
    assert page.xpath("//summary/text()").count("60 more") == 2


def test_a_storage_loss_is_explained_as_energy_kept_for_tomorrow():
    # In one scenario of two it pumps 10 MW for 2 hours, and keeps 80% of that.
    text = page_of(*paper_plan()).text_content()
    assert "LAKE ends the day with 8.0 MWh more, kept for tomorrow." in text
