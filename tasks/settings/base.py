"""The base of every section of koma.toml."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Give each field a default and a `description`: `koma init` writes both into koma.toml."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
