"""Spare a start the parts of SciPy that Pyomo loads in case it should need them."""

import sys
from importlib import import_module
from types import ModuleType

_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")


def import_pyomo_lightly() -> None:
    """They take half a second. Whoever does use one still gets it, as SciPy loads its parts on first use."""
    import_module("scipy")
    absent = {name: ModuleType(name) for name in _UNUSED if name not in sys.modules}
    sys.modules.update(absent)
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for name in absent:
            del sys.modules[name]
