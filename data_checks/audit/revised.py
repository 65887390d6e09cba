"""The audit of the evening's plan, and of what it says about the awards and the trades left."""

from collections import Counter
from collections.abc import Sequence

from data_checks.audit.eprx import Stack
from data_checks.audit.findings import AuditReport, Violation
from data_checks.audit.generation_plan import StatedPlan
from data_checks.audit.reserve import audit_replan, offer_violations
from data_checks.audit.tables import Files, csv_rows, file_violations, names_by_cell
from models.reserve.plan import ReserveCase, ReservePlan

_CHECKS = (
    "every unit's rules, storage levels, solar and wind",
    "the trader's exact sales, on the generation plan and the awards held",
    "every award is listed, and what is called held could be delivered, all at once",
    "the penalty on each kW that is not held",
    "the generation plan, the sales plan and the trades needed against what cleared and was traded",
    "each trade's limit lies on the dear side of spot, and within the price of an imbalance",
    "profit, recomputed, and the final state",
)
# These bind an offer. An award stands whether or not it met them.
_OF_OFFERS_ONLY = {"qualification", "price_floor", "start_price", "least_award"}


def audit_revised(case: ReserveCase, plan: ReservePlan, files: Files) -> AuditReport:
    slots, awards = case.day.bid_slots, case.awards or ()

    def reserve(stated: StatedPlan) -> tuple[list[Violation], list[Stack], float]:
        names = names_by_cell(list(stated.resource_by_unit))
        stacks: list[Stack] = []
        penalties_jpy: list[float] = []

        def listing(data: bytes) -> str | None:
            owed = Counter(
                (a.unit, a.slot, a.products, a.volume_kw, a.price_jpy_per_kw_slot) for a in awards
            )
            chance = {(a.unit, a.slot, a.products): a.expected_kw / a.volume_kw for a in awards}
            columns = ("unit", "slot", "products", "price_jpy_per_kw_slot", "penalty_jpy")
            for cell, slot, products, price, fine, *sizes in csv_rows(
                data, *columns, "awarded_kw", "held_kw", "missing_kw"
            ):
                key = names[cell], int(slot) - 1, tuple(products.split("|"))
                kw, held_kw, missing_kw = map(int, sizes)
                owed[*key, kw, float(price)] -= 1
                penalties_jpy.append(1.5 * float(price) * missing_kw * chance[key])
                if min(held_kw, missing_kw) < 0 or held_kw + missing_kw != kw:
                    return f"does not add up for {cell} in slot {slot}"
                if abs(float(fine) - penalties_jpy[-1]) > 1:
                    return f"misstates the penalty of {cell} in slot {slot}"
                if held_kw:
                    resource, sized = (
                        stated.resource_by_unit[key[0]],
                        dict.fromkeys(key[2], held_kw),
                    )
                    stacks.append(Stack(resource, key[1], sized, float(price)))
            return "differs from the awards" if any(owed.values()) else None

        found = file_violations(files, "awards.csv", listing)
        delivery = offer_violations(case, plan, stacks, stated, slots)
        found += [each for each in delivery if each.rule not in _OF_OFFERS_ONLY]
        found += file_violations(files, "intraday.csv", lambda data: _limits(case, data))
        found += _stray(files)
        fee = case.holding_jpy_per_kw_slot
        paid_jpy = sum(
            a.expected_kw * (a.price_jpy_per_kw_slot - a.start_jpy_per_kw_slot - fee)
            for a in awards
        )
        return found, stacks, paid_jpy - sum(penalties_jpy)

    return audit_replan(case, plan, files, reserve, _CHECKS)


def _limits(case: ReserveCase, data: bytes) -> str | None:
    options = case.day.options
    dearest = options.spread_jpy_per_kwh + options.gap_margin_jpy_per_kwh
    for area, slot, side, limit in csv_rows(data, "area", "slot", "side", "limit_jpy_per_kwh"):
        spot = case.day.scenarios.spot_jpy_per_kwh[area][0, int(slot) - 1]
        beyond = (float(limit) - spot) * {"buy": 1, "sell": -1}[side]
        if not (-0.01 <= beyond <= dearest + 0.01 and 0.01 <= float(limit) <= 999.99):
            return f"has a limit of {limit} in {area} in slot {slot}, where spot is {spot}"
    return None


def _stray(files: Files) -> Sequence[Violation]:
    problem = "is an offer to EPRX, which has closed"
    return [Violation("offer_date", name, problem) for name in files if name.endswith(".xml")]
