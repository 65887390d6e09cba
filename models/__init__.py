"""The domain: fleet, market rules, forecasts, optimisation, settlement. No I/O."""

from compat.aliases import install as _install

_install(__name__)
