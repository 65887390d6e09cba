"""Prefect tasks and the adapters behind them: sources, store, bid files, reports."""
