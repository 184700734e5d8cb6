"""One decision, with its reason."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple


class Line(NamedTuple):
    """One line of a parameter file."""

    key: str
    value: Any
    reason: str


@dataclasses.dataclass(frozen=True)
class Finding:
    subject: str
    """`spikes`, `vibration` or `bias`."""
    seen: str
    """What the recording shows, in whole sentences."""
    remedy: str = ""
    """What the `lines` switch on, in a word or two. Empty if nothing should be."""
    lines: Sequence[Line] = ()

    @property
    def params(self) -> dict[str, Any]:
        return {line.key: line.value for line in self.lines}
