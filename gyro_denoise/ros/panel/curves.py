"""How `gyro_plot` reads the names of curves."""

from collections.abc import Iterable

_VECTORS = ("vector", "angular_velocity", "linear_acceleration")


def expand(words: Iterable[str]) -> list[str]:
    """Full names, with a vector spelt out by axis: rqt_plot 1.4 draws nothing for a whole one."""
    curves = []
    for word in words:
        name = "/" + word.strip("/")
        is_vector = name.rpartition("/")[2] in _VECTORS
        curves += [f"{name}/{axis}" for axis in "xyz"] if is_vector else [name]
    return curves


def topic_of(curve: str, topics: Iterable[str]) -> str | None:
    """The topic that a curve is a field of."""
    return max((t for t in topics if f"{curve}/".startswith(f"{t}/")), key=len, default=None)
