"""The audit of a spot plan and of its files as written."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from data_checks.audit import jepx, offers, tables
from data_checks.audit.area_curves import resource_books
from data_checks.audit.assets import asset_violations
from data_checks.audit.bid_ramp import ramp_violations
from data_checks.audit.energy import energy_violations
from data_checks.audit.figures import audit_figures
from data_checks.audit.findings import AuditReport, Violation
from data_checks.audit.jepx import Book, Owner
from data_checks.audit.overrides import override_violations
from data_checks.audit.storage import pond_levels_mwh
from data_checks.audit.tables import Files
from data_checks.audit.units import unit_violations
from data_checks.audit.workbook import workbook_violations
from models.fleet.case import DayCase
from models.numerics.arrays import Floats
from models.spot.plan import AssetPlan, Plan, UnitPlan

_NOTICE = "NOTHING_TO_SEND.txt"
_CHECKS = (
    "every unit's rules and reserve, in every scenario and at the expected prices",
    "daily energy limits, at the expected prices",
    "storage levels, solar and wind, and contracts",
    "JEPX's rules on the bid files as written",
    "the trader's overrides, on those files",
    "each unit's ramp, if all of its steps clear",
    "profit, VaR and CVaR, recomputed from those files",
    "the CSV files, the workbook and the final state against the bids and the plan",
)


def audit_spot(case: DayCase, plan: Plan, files: Files) -> AuditReport:
    """`summary.json` is checked too when it is among the files."""
    slots = min(next(iter(case.scenarios.spot_jpy_per_kwh.values())).shape[1], 48)
    found = _resource_violations(case, plan, slots) or _operation_violations(case, plan)
    sent, refused = jepx.read_books(files, case.delivery_date, slots)
    books = sent
    if case.options.curves == "area" and not refused:
        books, refused = resource_books(files, sent, case.options.max_steps, slots)
    contracted_mw, unreadable = _contracted_mw(files, plan, slots)
    found += refused + unreadable
    # Sums over a malformed plan or file would only repeat its fault in other words.
    if refused or unreadable or any(v.rule in ("shape", "resources") for v in found):
        return AuditReport(tuple(found), _CHECKS)
    found += _bid_violations(case, plan, books, contracted_mw, slots)
    found += override_violations(case, plan, books, contracted_mw)
    found += _notice_violations(books, files)
    money = audit_figures(case, plan, books, contracted_mw, files, slots)
    found += money.violations
    found += tables.table_violations(case, plan, sent, files, slots)
    found += workbook_violations(files, books, case.delivery_date.isoformat())
    output_mw = _expected_output_mw(plan)
    found += tables.final_state_violations(
        files,
        [(unit, part.expected) for unit, part in zip(case.units, plan.units, strict=True)],
        {pond.name: float(pond_levels_mwh(pond, output_mw)[0, -1]) for pond in case.ponds},
        slots,
    )
    return AuditReport(tuple(found), _CHECKS, money.figures)


def _owner(part: UnitPlan | AssetPlan) -> Owner:
    return part.offer.name, part.offer.area


def _expected_output_mw(plan: Plan) -> dict[str, Floats]:
    return {a.offer.name: np.reshape(a.expected_output_mw, (1, -1)) for a in plan.assets}


def _resource_violations(case: DayCase, plan: Plan, slots: int) -> list[Violation]:
    """The plan covers each resource of the case once, under a name of its own."""
    held = Counter((*owner, rating.kind) for owner, rating in offers.ratings(case, slots))
    planned = Counter((*_owner(unit), "thermal") for unit in plan.units)
    planned.update((*_owner(asset), asset.kind) for asset in plan.assets)
    twice = [key for key, n in Counter(key[:2] for key in held.elements()).items() if n > 1]
    found = [
        *(Violation("resources", key[0], "is missing from the plan") for key in held - planned),
        *(Violation("resources", key[0], "is not in the case") for key in planned - held),
        *(Violation("resources", key[0], "names two resources") for key in twice),
    ]
    if not found and [u.unit.name for u in case.units] != [u.offer.name for u in plan.units]:
        found.append(Violation("resources", "plan", "lists the units in another order"))
    count = len(case.scenarios.probability)
    ragged: list[UnitPlan | AssetPlan] = [
        *(u for u in plan.units if (len(u.schedule.phase), len(u.expected.phase)) != (count, 1)),
        *(
            a
            for a in plan.assets
            if (a.output_mw.shape, a.expected_output_mw.size) != ((count, slots), slots)
        ),
    ]
    problem = "does not cover every scenario and slot"
    return found + [Violation("shape", part.offer.name, problem) for part in ragged]


def _operation_violations(case: DayCase, plan: Plan) -> list[Violation]:
    found = asset_violations(case, {asset.offer.name: asset.output_mw for asset in plan.assets})
    expected = asset_violations(case, _expected_output_mw(plan), expected=True)
    for unit, part in zip(case.units, plan.units, strict=True):
        rules = partial(unit_violations, unit, products=case.products, stacked=bool(part.offers))
        found += rules(part.schedule)
        expected += rules(part.expected)
    if not any(violation.rule == "shape" for violation in expected):
        schedules = [part.expected for part in plan.units]
        ordered = {override.name for override in case.overrides}
        expected += energy_violations(case, schedules, plan.energy_limits, ordered)
    return found + [replace(v, detail=f"{v.detail}, at the expected prices") for v in expected]


def _contracted_mw(
    files: Files, plan: Plan, slots: int
) -> tuple[dict[Owner, Floats], list[Violation]]:
    """Each resource's share of the volume sold ahead, as `resources.json` states it."""
    shares = {}

    def read(data: bytes) -> str | None:
        for row in json.loads(data)["resources"]:
            mw = np.array(row.get("contracted_mw", [0] * slots), dtype=float)
            shares[row["name"], row["area"]] = mw.reshape(slots)
        complete = shares.keys() == {*map(_owner, plan.units), *map(_owner, plan.assets)}
        return None if complete else "does not list the plan's resources"

    return shares, tables.file_violations(files, "resources.json", read)


def _bid_violations(
    case: DayCase,
    plan: Plan,
    books: Mapping[Owner, Book],
    contracted_mw: Mapping[Owner, Floats],
    slots: int,
) -> list[Violation]:
    ratings = dict(offers.ratings(case, slots))
    found = [
        Violation("bid_owner", name, f"has bids in {area}, where no resource has that name")
        for name, area in books
        if (name, area) not in ratings
    ]
    for owner, rating in ratings.items():
        found += offers.offer_violations(
            owner[0], books.get(owner, Book()), contracted_mw[owner], rating, case.options.max_steps
        )
    for unit_case, unit in zip(case.units, plan.units, strict=True):
        book = books.get(_owner(unit), Book())
        found += ramp_violations(
            unit_case, contracted_mw[_owner(unit)] + jepx.total_mw(book.sells, slots)
        )
        if book.blocks:
            found += offers.block_violations(unit.offer.name, book, unit.committed, slots)
    if not case.options.block_bids and any(book.blocks for book in books.values()):
        found.append(Violation("block", jepx.BLOCKS, "holds blocks, which are switched off"))
    found += offers.storage_bid_violations(case, books, contracted_mw, slots)
    return found + offers.contract_violations(case, contracted_mw, slots)


def _notice_violations(books: Mapping[Owner, Book], files: Files) -> list[Violation]:
    if bool(books) != (_NOTICE in files):
        return []
    problem = "is there beside bids" if books else "is missing, and JEPX refuses an empty list"
    return [Violation("empty_bids", _NOTICE, problem)]
