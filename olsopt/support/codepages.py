"""Text for a console or a file whose code page lacks some of its characters."""

import codecs
import locale
import sys
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

SPELL = "olsopt_spell"  # the name of an error handler, for a stream

_SIGNS = {"≤": "<=", "≥": ">=", "×": "x", "·": "*", "²": "^2", "³": "^3", **dict.fromkeys("─−–—", "-")}


def _spelled(character: str) -> str:
    words = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] == ["GREEK"] and len(words) == 4:
        return words[3].lower() if words[1] == "SMALL" else words[3].title()
    return _SIGNS.get(character) or character.encode("ascii", "backslashreplace").decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(SPELL, _spell)


def fitted(text: str, encodings: Iterable[str]) -> str:
    """With λ as lambda, ≤ as <=, and any other character that one of the encodings lacks as its escape."""
    for encoding in encodings:
        with suppress(LookupError):
            text = text.encode(encoding, SPELL).decode(encoding)
    return text


def printable(text: str) -> str:
    """By `print`, on the screen or into a file that was opened without an encoding."""
    return fitted(text, [getattr(sys.stdout, "encoding", None) or "utf-8", locale.getpreferredencoding(False)])
