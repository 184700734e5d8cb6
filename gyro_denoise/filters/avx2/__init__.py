"""On x86-64, the build compiles the heaviest filter modules again for AVX2, into folders here."""

import importlib
from collections.abc import MutableSequence
from pathlib import Path


def prefer(search_path: MutableSequence[str]) -> None:
    """Have a filter's package find those copies first, if this processor can run them."""
    try:
        cpu = importlib.import_module(f"{__name__}.cpu")
    except ModuleNotFoundError:  # Another architecture, or nothing was compiled.
        return
    if cpu.has_avx2():
        search_path.insert(0, str(Path(__file__).with_name(Path(search_path[0]).name)))
