"""Great Expectations suites for what comes in, and the audit of what goes out."""

from compat.aliases import install as _install

_install(__name__)
