"""Words and ASCII for the symbols that an output's encoding lacks, such as a pipe's on Windows."""

import codecs
import re
import unicodedata

SPELL_OUT = "reflexive-dsge-spell-out"
"""The name of this fallback as an encoder's `errors`."""

_SIGNS = {
    **{"±": "+/-", "×": "x", "·": "*", "½": "1/2", "√": "sqrt", "∞": "inf", "∝": "~", "≈": "~"},
    **{"≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "←": "<-", "█": "#", "─": "-"},
    **{"−": "-", "–": "-", "—": "-", "⁻": "-", "′": "'", "‘": "'", "’": "'", "“": '"', "”": '"'},
    "\N{NON-BREAKING HYPHEN}": "-",
    **{"λ": "lambda", "Λ": "Lambda"},  # Unicode's name for them has no b
}
_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"


def _spell(text: str, place: int) -> str:
    sign = text[place]
    # A letter loses its accents, and an accent on its own is dropped.
    plain = "".join(c for c in unicodedata.normalize("NFKD", sign) if not unicodedata.combining(c))
    spelt = _SIGNS.get(sign, plain)
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, "")):
        word = _SIGNS.get(sign, greek[2].lower() if greek[1] == "SMALL" else greek[2].title())
        return word + "_" * text[place + 1 : place + 2].isalpha()
    if sign in _RAISED and (place == 0 or text[place - 1] not in _RAISED):
        return f"^{spelt}"
    return spelt if spelt.isascii() else sign.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_spell(error.object, at) for at in range(error.start, error.end)), error.end


codecs.register_error(SPELL_OUT, _spell_out)
