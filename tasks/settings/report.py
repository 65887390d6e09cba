"""[report]."""

from typing import Literal

from pydantic import Field

from tasks.settings.base import Section


class ReportSettings(Section):
    language: Literal["en", "ja"] = Field("en", description='Language of the pages: "en" or "ja".')
