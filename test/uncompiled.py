"""The package as a build with no C compiler leaves it."""

import shutil
from pathlib import Path

import gyro_denoise


def use_uncompiled(folder):
    """A line of Python, after which `gyro_denoise` is a copy without its extension modules."""
    built = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(gyro_denoise.__file__).parent, folder / "gyro_denoise", ignore=built)
    return f"import sys; sys.path.insert(0, {str(folder)!r})"
