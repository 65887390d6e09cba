"""[operations] and [schedule]."""

from tasks.settings.base import Section


class OperationSettings(Section):
    pass


class ScheduleSettings(Section):
    pass
