"""The audits of the daily flows, on the files that a backtest's plans would be published as."""

from data_checks.audit.reserve import audit_reserve
from data_checks.audit.spot import audit_spot
from models.fleet.case import DayCase
from models.reserve.plan import ReserveCase, ReservePlan
from models.spot.plan import Plan
from tasks.bids.spot import spot_files
from tasks.reserve.files import reserve_files
from tasks.reserve.registration import registrations
from tasks.settings.schema import Settings


class FileAudit:
    def spot(self, case: DayCase, plan: Plan) -> None:
        audit_spot(case, plan, spot_files(case, plan)).require_pass()

    def reserve(self, case: ReserveCase, plan: ReservePlan) -> None:
        # A desk's codes and registered names do not bear on any rule.
        settings = Settings()
        registered = registrations(settings, list(case.qualified))
        files = reserve_files(case, plan, registered, settings.participant)
        audit_reserve(case, plan, files).require_pass()
