"""The domain: fleet, market rules, forecasts, optimisation, settlement. No I/O."""
