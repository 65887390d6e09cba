"""The trading day as the flows, `koma status` and the backtest all go through it."""
