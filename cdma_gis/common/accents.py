"""Normalising accents in names. macOS and some editors store a letter and its accent apart."""

import unicodedata
from typing import Any


def compose_accents(value: Any) -> Any:
    """A text, or each text in a list, with its accents joined to their letters. Not for paths."""
    if isinstance(value, list):
        return [compose_accents(each) for each in value]
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else value


def without_marks(text: str) -> str:
    """The text without its combining marks, to check that a name is made of letters.

    In Hindi or Thai, vowel marks stay apart from their letters.
    """
    return text[:1] + "".join(each for each in text[1:] if not unicodedata.category(each).startswith("M"))
