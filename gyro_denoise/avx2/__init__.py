"""On x86-64, the build compiles the busiest modules again for AVX2, into folders here.

Once this package is imported, Python finds those copies first, if the processor can run them.
"""

import contextlib
import importlib
import sys
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

_PACKAGE = __name__.removesuffix("avx2")


class _Copies:
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if not name.startswith(_PACKAGE):
            return None
        place = name.removeprefix(_PACKAGE).replace(".", "/") + EXTENSION_SUFFIXES[0]
        copy = Path(__file__).parent / place
        return spec_from_file_location(name, copy) if copy.exists() else None


with contextlib.suppress(ModuleNotFoundError):  # Another architecture, or nothing was compiled.
    if importlib.import_module(f"{__name__}.cpu").has_avx2():
        sys.meta_path.insert(0, _Copies())
