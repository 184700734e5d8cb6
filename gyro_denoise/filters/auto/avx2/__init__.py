"""On x86-64, the build leaves a second copy of `tracker_bank` here, compiled for AVX2."""

import importlib
from collections.abc import MutableSequence


def prefer(search_path: MutableSequence[str]) -> None:
    """Have a package find that copy first, if this processor can run it."""
    try:
        cpu = importlib.import_module(f"{__name__}.cpu")
    except ModuleNotFoundError:  # Another architecture, or nothing was compiled.
        return
    if cpu.has_avx2():
        search_path[:0] = __path__
