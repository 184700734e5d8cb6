"""Characters that come with text pasted from a web page or a document, and pass for plain ones."""

import re
import unicodedata
from collections.abc import Iterator

_SPACES = "\u00a0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000"
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
_PLAIN = {
    **dict.fromkeys(_SPACES, " "),
    **dict.fromkeys(_INVISIBLE, ""),
    **dict.fromkeys("\u2010\u2011\u2013\u2212", "-"),
    "\uff1a": ":",
    "\uff0c": ",",
}
_QUOTED_OR_COMMENT = r""""[^"\n]*"|'[^'\n]*'|#.*"""


def replaced(text: str) -> str:
    """The text as its writer meant it."""
    pattern = f"{_QUOTED_OR_COMMENT}|[{''.join(_PLAIN)}]"
    return re.sub(pattern, lambda match: _PLAIN.get(match[0], match[0]), text)


def find(text: str) -> Iterator[tuple[int, str]]:
    """Each line of YAML that has one outside quotes and comments, with the fault and its remedy."""
    for number, line in enumerate(text.split("\n"), 1):
        code = re.sub(_QUOTED_OR_COMMENT, "", line)
        if char := next((char for char in code if char in _PLAIN), ""):
            remedy = {"": "delete it", " ": "type a plain space"}.get(_PLAIN[char])
            place = f"in column {line.index(char) + 1}"
            name = f"{unicodedata.name(char).lower()} (U+{ord(char):04X})"
            yield number, f"{name} {place}; {remedy or f'type {_PLAIN[char]!r}'}"
