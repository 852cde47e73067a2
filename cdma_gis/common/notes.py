"""Notes: the warnings and assumptions that readers and studies report, and strict runs, which refuse warnings."""

import contextlib
import functools
import inspect
import json
import tomllib
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextvars import ContextVar
from importlib import resources
from typing import Any, Literal, NamedTuple, ParamSpec, TypeAlias, TypeVar

from cdma_gis.common.errors import CdmaGisWarning, InputError, counted, suggestion

NoteLevel = Literal["warning", "assumption"]
# The tables of the files in note_kinds/, by what may be wrong. Within one, the order of the codes is their rank.
_HARMS = ("whole-map", "part-of-map", "model", "figures", "assumption")

Strict: TypeAlias = bool | Collection[str]  # True, or the codes of the warnings that are allowed
_allowed: ContextVar[frozenset[str] | None] = ContextVar("allowed", default=None)  # None unless strict
_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


class NoteKind(NamedTuple):
    """What all the notes of one code share: their level, rank and headline."""

    level: NoteLevel
    rank: int  # 0 for the most harmful
    title: str


@functools.cache
def note_kinds() -> dict[str, NoteKind]:
    """Every code, with the headline that the QGIS panel translates. Codes are released: never rename one."""
    files = sorted(resources.files(__package__).joinpath("note_kinds").iterdir(), key=lambda file: file.name)
    topics = [
        tomllib.loads(file.read_text(encoding="utf-8")) for file in files if file.name.endswith(".toml")
    ]
    entries = [(harm, *entry) for harm in _HARMS for topic in topics for entry in topic.get(harm, {}).items()]
    return {
        code: NoteKind("assumption" if harm == "assumption" else "warning", rank, title)
        for rank, (harm, code, title) in enumerate(entries)
    }


class Note(NamedTuple):
    """One warning or assumption.

    `text` is plain prose. `keys` are the settings that cure it, and `advice` a value for any of them.
    """

    code: str
    text: str
    sectors: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    advice: Mapping[str, Any] = {}

    @property
    def level(self) -> NoteLevel:
        return note_kinds()[self.code].level

    def __str__(self) -> str:
        """The text with its cure, as a scenario file or `--set` spells it."""
        cures = [f"{key} = {_as_toml(self.advice[key])}" if key in self.advice else key for key in self.keys]
        return f"{self.text} (Setting{'s' * (len(cures) > 1)}: {', '.join(cures)})" if cures else self.text

    def to_json(self) -> dict[str, Any]:
        content = {"code": self.code, "level": self.level, "text": self.text}
        content_lists = {"sectors": list(self.sectors), "keys": list(self.keys)}
        return {**content, **content_lists, **({"advice": dict(self.advice)} if self.advice else {})}


class Notes:
    """A collection of notes, without repeats. They come out most harmful first."""

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        self._notes: dict[tuple[str, str], Note] = {}
        self.extend(notes)

    def add(
        self,
        code: str,
        text: str,
        *,
        sectors: Iterable[object] = (),
        keys: Iterable[str] = (),
        advice: Mapping[str, Any] | None = None,
    ) -> None:
        """Add a note. `code` is one of those in note_kinds/. The keys of `advice` need not be repeated in `keys`."""
        every_key = tuple(dict.fromkeys([*(advice or ()), *keys]))
        self.extend([Note(code, text, tuple(map(str, sectors)), every_key, dict(advice or {}))])

    def extend(self, notes: Iterable[Note]) -> None:
        self._notes |= {(note.code, note.text): note for note in notes}

    def forget(self, code: str) -> None:
        """Drop the notes of one kind."""
        self._notes = {key: note for key, note in self._notes.items() if note.code != code}

    def __iter__(self) -> Iterator[Note]:
        return iter(sorted(self._notes.values(), key=lambda note: note_kinds()[note.code].rank))

    def texts(self, level: NoteLevel) -> list[str]:
        return [str(note) for note in self if note.level == level]

    def to_json(self) -> dict[str, list[Any]]:
        """The three keys under which a summary holds its notes."""
        return {
            "notes": [note.to_json() for note in self],
            "warnings": self.texts("warning"),
            "assumptions": self.texts("assumption"),
        }


def warn(notes: Iterable[Note]) -> None:
    """Issue the warnings among these notes, or refuse them if strict. Call it before anything is written."""
    warned = [note for note in notes if note.level == "warning"]
    refuse_if_strict(warned)
    for note in warned:
        warning = CdmaGisWarning(str(note))
        warning.note = note.to_json()
        warnings.warn(warning, stacklevel=_callers_level())


def refuse_if_strict(notes: Iterable[Note]) -> None:
    """Within `strictly`, raise an `InputError` that lists the warnings which are not allowed."""
    if (allowed := _allowed.get()) is None:
        return
    if refused := [note for note in notes if note.level == "warning" and note.code not in allowed]:
        codes = list(dict.fromkeys(note.code for note in refused))
        flags = " ".join(f"--allow {code}" for code in codes)
        lines = [
            f"This run is strict, and has {counted(len(refused), 'warning')}. Nothing was written.",
            *(f"  [{note.code}] {note}" for note in refused),
            f"Mend the cause, or allow it by its code: {flags}, or strict={sorted({*allowed, *codes})} in Python.",
        ]
        raise InputError("\n".join(lines))


@contextlib.contextmanager
def strictly(strict: Strict | None) -> Iterator[None]:
    """Make warnings errors within the block, but for the codes given. False keeps the rule in force."""
    if strict is False or strict is None:
        yield
        return
    if not isinstance(strict, bool | Collection):
        raise InputError(f"strict = {strict!r:.80}: give True, or a list of the warnings' codes to allow.")
    codes = (
        [] if isinstance(strict, bool) else [strict] if isinstance(strict, str) else list(map(str, strict))
    )
    for code in codes:
        if code not in note_kinds():
            raise InputError(
                f"Cannot allow '{code}': no warning has that code. {suggestion(code, note_kinds())}"
            )
    token = _allowed.set(frozenset(codes))
    try:
        yield
    finally:
        _allowed.reset(token)


def obeys_strict(study: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Run a public function under its keyword `strict`, which its body then need not read."""

    @functools.wraps(study)
    def run(*arguments: Any, **options: Any) -> Any:
        with strictly(options.get("strict")):
            return study(*arguments, **options)

    return run


def _callers_level() -> int:
    """The `stacklevel` at which `warn` names the user's own line."""
    level = 0
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("cdma_gis."):
        level = level + 1
        frame = frame.f_back
    return level


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_as_toml(key)} = {_as_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
