"""The files for people and for tomorrow must say what the bids and the plan say."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from operator import itemgetter

import numpy as np

from data_checks.audit.findings import Violation
from data_checks.audit.jepx import Book, Owner
from data_checks.audit.trace import Physics, served_steps, traces
from models.fleet.case import DayCase, UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.spot.plan import Plan

Files = Mapping[str, bytes]
# What a damaged file raises on being read.
_UNREADABLE = (ValueError, KeyError, TypeError, IndexError, AttributeError, csv.Error)
_FORMULA = re.compile(r"(?!-[0-9]+(\.[0-9]+)?$)'*[=+@＝＋－＠-].")


def file_violations(
    files: Files, name: str, check: Callable[[bytes], str | None]
) -> list[Violation]:
    """`check` returns what is wrong with the file's content, if anything."""
    if name not in files:
        return [Violation("file_missing", name, "is missing")]
    try:
        problem = check(files[name])
    except _UNREADABLE as error:
        problem = f"cannot be read ({error!r})"
    return [Violation("file_mismatch", name, problem)] if problem else []


def csv_rows(data: bytes, *columns: str) -> Iterator[tuple[str, ...]]:
    """The named columns of a CSV file that opens cleanly in Japanese Excel."""
    if not data.startswith(b"\xef\xbb\xbf"):
        raise ValueError("no byte order mark")
    rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    header = next(rows, [])
    return map(itemgetter(*(header.index(column) for column in columns)), rows)


def names_by_cell(names: list[str]) -> dict[str, str]:
    """A name that Excel would run as a formula has to come with an apostrophe before it."""
    plain = {name: name for name in names if not _FORMULA.match(name)}
    return {f"'{name}": name for name in names} | plain


def table_violations(
    case: DayCase, plan: Plan, books: Mapping[Owner, Book], files: Files, slots: int
) -> list[Violation]:
    offers = [unit.offer for unit in plan.units] + [asset.offer for asset in plan.assets]
    names = names_by_cell([name for offer in offers for name in (offer.name, offer.area)])
    day = case.delivery_date.isoformat()
    checks: dict[str, Callable[[bytes], str | None]] = {
        "bids.csv": lambda data: _bids(data, books, names, day),
        "plan.csv": lambda data: _plan(data, plan, names, slots),
        "reserve_curves.csv": lambda data: _reserve(data, case, plan, names, slots),
        "surplus.csv": lambda data: _surplus(data, plan, names),
    }
    return [v for name, check in checks.items() for v in file_violations(files, name, check)]


def _bids(data: bytes, books: Mapping[Owner, Book], names: dict[str, str], day: str) -> str | None:
    columns = ("delivery_date", "unit", "area", "type", "slot", "price_jpy_per_kwh", "volume_mw")
    listed = Counter(
        (date, names[unit], area, kind, int(slot) - 1, round(float(price) * 1000, 3), float(mw))
        for date, unit, area, kind, slot, price, mw in csv_rows(data, *columns)
    )
    sent = Counter(
        (day, *owner, kind, slot, float(price), lots / 10)
        for owner, book in books.items()
        for kind, bids in (("sell", book.sells), ("buy", book.buys), ("block", book.block_bids))
        for slot, price, lots in bids
    )
    if listed.items() == sent.items():
        return None
    _, name, _, _, slot, _, _ = min((listed - sent) + (sent - listed))
    return f"differs from the JSON for {name} in slot {slot + 1}"


def _plan(data: bytes, plan: Plan, names: dict[str, str], slots: int) -> str | None:
    planned = {}
    for unit in plan.units:
        parts = (unit.expected.phase, unit.expected.band, unit.expected.output_mw)
        for slot, (phase, band, mw) in enumerate(
            zip(*(p[0, :slots].tolist() for p in parts), strict=True)
        ):
            shown = str(band + 1) if phase in (Phase.RUN, Phase.SWITCH) else ""
            planned[unit.offer.name, unit.offer.area, slot] = (Phase(phase).name.lower(), shown, mw)
    for asset in plan.assets:
        for slot, mw in enumerate(np.ravel(asset.expected_output_mw)[:slots].tolist()):
            planned[asset.offer.name, asset.offer.area, slot] = ("", "", mw)
    for row in csv_rows(data, "unit", "area", "slot", "state", "band", "output_mw"):
        state, band, mw = planned.pop((names[row[0]], row[1], int(row[2]) - 1))
        if row[3:5] != (state, band) or not abs(float(row[5]) - mw) <= 1e-3:
            return f"differs from the plan for {row[0]} in slot {row[2]}"
    return f"lacks {len(planned)} rows of the plan" if planned else None


def _reserve(
    data: bytes, case: DayCase, plan: Plan, names: dict[str, str], slots: int
) -> str | None:
    left_mw = {
        (unit.offer.name, product.name): (case.scenarios.probability @ held_mw[:, :slots]).tolist()
        for unit in plan.units
        for product, held_mw in zip(case.products, unit.schedule.reserve_mw, strict=True)
    }
    listed = [product.name for product in case.products]
    for name, offers in ((asset.offer.name, asset.offers) for asset in plan.assets if asset.offers):
        left_mw |= {(name, product): np.zeros(slots) for product in listed}
        for products, kw in zip(offers.products, offers.offered_kw, strict=True):
            for product in [each for each in products if each in listed][:1]:
                left_mw[name, product] += case.scenarios.probability @ kw / 1000
    columns = ("unit", "product", "slot", "probability", "volume_mw")
    for unit, product, slot, probability, mw in csv_rows(data, *columns):
        left_mw[names[unit], product][int(slot) - 1] -= float(probability) * float(mw)
    wrong = [key for key, mw in left_mw.items() if not np.abs(mw).max() <= 0.01]
    return (
        "differs from the plan's expected reserve for {} in {}".format(*wrong[0]) if wrong else None
    )


def _surplus(data: bytes, plan: Plan, names: dict[str, str]) -> str | None:
    rows = list(csv_rows(data, "unit", "slot", "volume_mw", "reason"))
    listed = sorted((names[unit], int(slot) - 1, float(mw)) for unit, slot, mw, _ in rows)
    planned = sorted((s.unit, s.slot, s.volume_mw) for s in plan.surplus)
    same = len(listed) == len(planned) and all(
        a[:2] == b[:2] and abs(a[2] - b[2]) <= 1e-3 for a, b in zip(listed, planned, strict=True)
    )
    if not same:
        return "differs from the plan's surplus"
    return None if all(row[3].strip() for row in rows) else "has a row without a reason"


def final_state_violations(
    files: Files,
    units: list[tuple[UnitCase, Schedule]],
    levels_mwh: Mapping[str, float],
    slots: int,
) -> list[Violation]:
    """`final_state.json` holds where each schedule's first scenario stands after `slots`."""

    def check(data: bytes) -> str | None:
        body = json.loads(data)
        wrong = [
            case.unit.name
            for case, schedule in units
            if not _stands_there(body["units"][case.unit.name], case, schedule, slots - 1)
        ]
        wrong += [n for n, mwh in levels_mwh.items() if not abs(body["levels_mwh"][n] - mwh) < 0.01]
        return f"is not where the plan leaves {', '.join(wrong[:5])}" if wrong else None

    return file_violations(files, "final_state.json", check)


def _stands_there(state: dict, case: UnitCase, schedule: Schedule, step: int) -> bool:
    physics = Physics.of(case.unit, 30)
    trace = next(t for t in traces(case, schedule, physics) if step < t.span.stop)
    now, at = trace.now, (0, step - trace.span.start)
    phase = Phase(now.phase[at])
    # Beyond the longest rule, more time changes nothing.
    longest = max(physics.min_up, physics.min_down, physics.start_after[-1], physics.hold, 96)

    def counted(key: str, steps: int) -> bool:
        return bool(min(served_steps(state[key], 30), longest) == min(steps, longest))

    return bool(
        (state["phase"], state["band"]) == (phase.name.lower(), now.band[at])
        and abs(state["output_mw"] - now.output_mw[at]) <= 1e-3
        and (phase == Phase.RUN or counted("elapsed_min", now.stint[at]))
        and (not now.running[at] or counted("up_min", now.up[at]))
        and (phase != Phase.START or state["start_mode"] == now.start_kind[at])
    )
