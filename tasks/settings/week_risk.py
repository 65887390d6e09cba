"""[week_risk]."""

from tasks.settings.base import Section


class WeekRiskSettings(Section):
    pass
