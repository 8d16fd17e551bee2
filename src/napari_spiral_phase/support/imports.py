"""Use an optional library only if something else has imported it."""

import sys
from typing import Any


def if_imported(module: str, name: str) -> Any:
    """Return a name from a module that is loaded, or None.

    Another thread may be half way through importing the module, as dask does with `distributed`.
    """
    return getattr(sys.modules.get(module), name, None)
