"""Prefect tasks and the adapters behind them: sources, store, bid files, reports."""

from compat.aliases import install as _install

_install(__name__)
