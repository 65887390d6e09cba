"""The domain: fleet, market rules, forecasts, optimisation, settlement. No I/O."""

from compat.aliases import install as _install
from models.numerics.jit_cache import find_a_place as _find_a_place

_install(__name__)
_find_a_place()
