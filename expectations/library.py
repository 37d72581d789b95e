"""Imports Great Expectations, less the parts that are slow to load and that no suite here uses."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

# Only its tests of distributions and their charts call these.
_DEFERRED = ("altair", "scipy.stats")


class _Deferred(ModuleType):
    """Loads the real module on first use. importlib's LazyLoader would load it on `import`."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


@contextmanager
def _quickly() -> Iterator[None]:
    deferred = {name: _Deferred(name) for name in _DEFERRED if name not in sys.modules}
    sys.modules.update(deferred)
    # An import makes many objects that last and little garbage, so the collector is spared them,
    # then and at exit.
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        for name, module in deferred.items():
            if sys.modules.get(name) is module:
                del sys.modules[name]
        gc.freeze()
        if collecting:
            gc.enable()


# Read when the library is imported.
os.environ["GX_ANALYTICS_ENABLED"] = "false"

with _quickly():
    import great_expectations as gx

__all__ = ["gx"]
