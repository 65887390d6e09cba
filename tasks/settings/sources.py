"""[sources]."""

from tasks.settings.base import Section


class SourceSettings(Section):
    pass
