"""Weekly risk cases a few slots long. A slot at 100 MW and 1 yen/kWh is 50,000 yen."""

from datetime import date

import numpy as np

from data_checks.audit.week_risk import audit_week_risk
from models.fleet.case import UnitCase
from models.week.risk.case import Bilateral, RiskCase
from models.week.risk.method import plan_week
from models.week.risk.objective import Objective

SATURDAY = date(2026, 8, 22)
EXPECTED = Objective("expected")


def risk_case(units, prices, demand=None, bilateral_price=12.0, **changes):
    spot = np.atleast_2d(np.array(prices, dtype=float))
    slots = spot.shape[1]
    cases = tuple(u if isinstance(u, UnitCase) else UnitCase.plain(u, slots) for u in units)
    sales = ()
    if demand is not None:
        volume_mw = np.broadcast_to(np.array(demand, dtype=float), spot.shape).copy()
        sales = (Bilateral("retail", volume_mw, np.full(slots, bilateral_price)),)
    return RiskCase(SATURDAY, "tokyo", cases, spot, sales, **changes)


def audited(case, objective=EXPECTED, gap=1e-6, **options):
    plan = plan_week(case, objective, gap, **options)
    audit_week_risk(case, plan).require_pass()
    return plan
