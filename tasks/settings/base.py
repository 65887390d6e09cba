"""The base of every section of koma.toml."""

from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, model_serializer

from tasks.secrecy import without_secrets


class Section(BaseModel):
    """Give each field a default and a `description`: `koma init` writes both into koma.toml.

    End the name of a secret in `_key`, `_password`, `_secret` or `_token`. It then stays out of
    JSON dumps, reprs, errors and logs.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )

    @model_serializer(mode="wrap", when_used="json")
    def _for_publishing(self, dump: SerializerFunctionWrapHandler) -> Any:
        return without_secrets(dump(self))

    def __repr_args__(self) -> Iterable[tuple[str | None, Any]]:
        return without_secrets(dict(super().__repr_args__())).items()
