"""[week_reserve]."""

from tasks.settings.base import Section


class WeekReserveSettings(Section):
    pass
