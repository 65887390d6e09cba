"""One suite per table. Limits are wide: they stop broken files, never an extreme market."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from data_checks.suites.checks import (
    FETCH_AGAIN,
    WRONG_UNIT,
    Check,
    calendar_checks,
    filled,
    measured,
    once_per,
    within,
)
from data_checks.suites.library import expectations
from models.markets.jepx import (
    AREAS,
    CAP_JPY_PER_KWH,
    FLOOR_JPY_PER_KWH,
    SLOTS_PER_DAY,
    TICK_JPY_PER_KWH,
)

_PRICE = "spot_jpy_per_kwh"
_LOW, _MEAN, _HIGH = (f"{name}_jpy_per_kw_slot" for name in ("low", "mean", "high"))
# Area prices of 0.00 were published up to FY2016.
_FLOOR_SINCE = pd.Timestamp("2017-04-01")
# A thousandth of the highest price on record, 252 yen, is below this.
_LEAST_PEAK_JPY_PER_KWH = 0.3
# Japan's whole peak is about 160 GW, and its smallest area never falls to 100 MW.
_AREA_MW = (100, 200_000)
_RADIATION = "radiation_w_per_m2"
_IN_WATTS = "Radiation is the mean in watts per square metre."
_JAPAN_TIME = "Are the slots in Japan's time?"
_CELSIUS = (-50, 50, "Temperatures are in degrees Celsius.")


def _spot_suite(rows: pd.DataFrame) -> list[Check]:
    price, is_system = rows[_PRICE], rows["area"] == "system"
    ticks = price / TICK_JPY_PER_KWH
    # An area can sit near the floor all day; the whole country cannot.
    peak = once_per(rows, ["source", "area", "delivery_date"], _PRICE, "max").where(
        is_system, once_per(rows, ["source", "area"], _PRICE, "max")
    )
    day = rows.groupby(["area", "delivery_date"], observed=True, sort=False)[_PRICE]
    expected = is_system | (day.transform("count") > 0)
    return [
        _has_areas(rows, ("system", *AREAS)),
        *calendar_checks(rows, ["area"]),
        within(_PRICE, 0, CAP_JPY_PER_KWH, f"Prices are in yen per kWh. {WRONG_UNIT}"),
        measured(
            "price floor",
            price.where((rows["delivery_date"] >= _FLOOR_SINCE) & (price >= 0)),
            f"JEPX does not clear below {FLOOR_JPY_PER_KWH} yen per kWh. {WRONG_UNIT}",
            low=FLOOR_JPY_PER_KWH,
            field=_PRICE,
        ),
        measured(
            "price tick",
            (ticks - ticks.round()).abs(),
            f"JEPX prices are multiples of {TICK_JPY_PER_KWH} yen per kWh. {WRONG_UNIT}",
            high=1e-3,
            field=_PRICE,
        ),
        measured(
            "highest price",
            peak.where(peak > FLOOR_JPY_PER_KWH),
            f"prices never reach {_LEAST_PEAK_JPY_PER_KWH} yen per kWh. {WRONG_UNIT}",
            low=_LEAST_PEAK_JPY_PER_KWH,
        ),
        measured(
            "blank prices",
            price.isna() & expected,
            f"only an area whose trading was suspended all day may be blank. {FETCH_AGAIN}",
            high=0,
            field=_PRICE,
        ),
    ]


def _outlook_suite(rows: pd.DataFrame) -> list[Check]:
    return [
        *calendar_checks(rows, ["area"]),
        filled("demand_mw"),
        within("demand_mw", *_AREA_MW, WRONG_UNIT),
        within("supply_mw", *_AREA_MW, WRONG_UNIT),
        within("reserve_margin_pct", -100, 1000, "It is a percentage."),
    ]


def _awards_suite(rows: pd.DataFrame) -> list[Check]:
    remedy = f"Prices are in yen per kW per 30 minutes. {WRONG_UNIT}"
    return [
        _has_areas(rows, AREAS),
        *calendar_checks(rows, ["area", "product", "stage"]),
        *(within(f"{n}_mw", 0, 50_000, WRONG_UNIT) for n in ("required", "offered", "awarded")),
        # Not the caps: published prices exceed them, and tertiary 2 has none.
        *(within(field, 0, 10_000, remedy) for field in (_LOW, _MEAN, _HIGH)),
        measured(
            "median price",
            once_per(rows, ["source"], _MEAN, "median"),
            f"the usual award must cost 0.03 to 100. {remedy}",
            low=0.03,
            high=100,
        ),
        measured(
            "order of prices",
            np.fmax(rows[_LOW] - rows[_MEAN], rows[_MEAN] - rows[_HIGH]),
            f"the mean award lies outside the lowest and highest. {FETCH_AGAIN}",
            high=1.5 * TICK_JPY_PER_KWH,
            field=_MEAN,
        ),
    ]


def _demand_suite(rows: pd.DataFrame) -> list[Check]:
    return [
        # The current month's file ends at the last slot that has been metered.
        *calendar_checks(rows, ["area"], last_day_open=True),
        filled("demand_mw"),
        within("demand_mw", *_AREA_MW, WRONG_UNIT),
    ]


def _weather_suite(rows: pd.DataFrame) -> list[Check]:
    """Any part of a day may be there: the forecast says when it is too little."""
    radiation, slot = rows[_RADIATION], rows["slot"]
    noon = rows.assign(noon=radiation.where(slot.between(21, 28)))
    return [
        within("slot", 1, SLOTS_PER_DAY, "Slot 1 is 00:00 to 00:30."),
        *_issue_checks(rows, "area"),
        # Models give a little under 0 at night.
        within(_RADIATION, -10, 1500, _IN_WATTS),
        within("temperature_c", *_CELSIUS),
        measured(
            "radiation at noon",
            once_per(noon, ["source"], "noon", "max"),
            f"it never reaches 10 around noon. {_IN_WATTS} {_JAPAN_TIME}",
            low=10,
        ),
        measured(
            "radiation at night",
            radiation.where(~slot.between(6, 43)),
            f"the sun cannot shine then. {_JAPAN_TIME}",
            high=20,
            field=_RADIATION,
        ),
    ]


def _bulletins_suite(rows: pd.DataFrame) -> list[Check]:
    return [
        *_issue_checks(rows, "office"),
        within("weather_code", 100, 499, "It is JMA's code, such as 101."),
        *(within(f"rain_{hour:02}_pct", 0, 100, "It is a percentage.") for hour in (0, 6, 12, 18)),
        *(within(field, *_CELSIUS) for field in ("low_c", "high_c")),
        measured(
            "order of temperatures",
            rows["low_c"] - rows["high_c"],
            # The low is the morning's and the high the daytime's, so a cold front can invert them.
            "the low is far above the high. Have the columns been swapped?",
            high=5,
            field="low_c",
        ),
    ]


def _issue_checks(rows: pd.DataFrame, place: str) -> list[Check]:
    unique = expectations.ExpectCompoundColumnsToBeUnique(
        column_list=["delivery_date", "slot", place, "published_at"]
    )
    return [
        Check("uniqueness", unique, f"one issue gives this twice for the {place}. Keep one."),
        measured(
            "days from the issue",
            (rows["delivery_date"] - rows["published_at"].dt.normalize()).dt.days,
            "no forecast reaches more than 46 days ahead. Check issued_at.",
            high=46,
        ),
    ]


def _has_areas(rows: pd.DataFrame, areas: tuple[str, ...]) -> Check:
    expectation = expectations.ExpectColumnDistinctValuesToContainSet(
        column="area", value_set=list(areas)
    )
    present = set(rows["area"].unique())
    lacking = ", ".join(area for area in areas if area not in present)
    problem = f"the header has no column for {lacking}. Use the file as published."
    return Check("area columns", expectation, problem)


SUITES: dict[str, Callable[[pd.DataFrame], list[Check]]] = {
    "spot": _spot_suite,
    "outlook": _outlook_suite,
    "awards": _awards_suite,
    "demand": _demand_suite,
    "weather": _weather_suite,
    "bulletins": _bulletins_suite,
}
