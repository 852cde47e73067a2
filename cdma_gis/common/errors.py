"""The error and warning classes, and the wording that messages share."""

import difflib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A fault that the user can mend. The message names the place, the cause and the cure.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> try:
    ...     cg.read_network("missing.csv")
    ... except cg.InputError as error:
    ...     print("missing.csv" in str(error))
    True
    """


class CdmaGisWarning(UserWarning):
    """A warning that the map may be wrong.

    Attributes
    ----------
    note : dict
        The same as data: its code, level, text, sectors and keys.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", cg.CdmaGisWarning)
    ...     network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=300_000)
    >>> "curved-layout" in [each.message.note["code"] for each in caught if each.category is cg.CdmaGisWarning]
    True
    """

    note: dict[str, Any]


def some(names: Iterable[object], most: int = 5) -> str:
    """A list for a message: ``a, b, c and 12 more``."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: int, noun: str) -> str:
    """A count with its noun, for a message: ``1 sector``, ``2 sectors``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Make a sentence for a message about a misspelt name.

    It offers the nearest choice, or else lists the choices.
    """
    known = list(choices)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Use one of: {some(known, 40)}." if known else "There is none to choose from."
