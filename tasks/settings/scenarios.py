"""[scenarios]."""

from tasks.settings.base import Section


class ScenarioSettings(Section):
    pass
