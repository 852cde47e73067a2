"""Which patterns a sector's `antenna` names: one file, one row of a table, or all those of a model."""

import re
from functools import cached_property
from pathlib import Path, PurePosixPath

from cdma_gis.antennas.cuts import ListedPattern
from cdma_gis.antennas.pattern_files import SUFFIXES, NoPatternError, list_patterns
from cdma_gis.antennas.stored import StoredFile
from cdma_gis.common.errors import InputError, some, suggestion

FoundPatterns = list[tuple[StoredFile, ListedPattern]]
_OTHER_SUFFIXES = ".pdf .png .jpg .jpeg .gif .bmp .tif .tiff .doc .docx .exe .dll .dwg .shp .dbf .gpkg .html"


class PatternFinder:
    """Finds patterns by name.

    `root` is a folder, a zip, one file of many patterns, or None. A file is read once, and only if need be.
    """

    def __init__(self, root: Path | None, splat_ratio: str | None) -> None:
        self._root = root
        self._splat_ratio = splat_ratio
        self._listed: dict[StoredFile, list[ListedPattern] | InputError] = {}

    def find(self, name: str) -> FoundPatterns:
        """Find the patterns that a name stands for.

        A model's name with no library gives none; any other miss is an error.
        """
        root = self._root
        relative = name.replace("\\", "/")
        if root and not root.exists():
            raise InputError(
                f"network.antenna_dir = '{root}' does not exist. Name the folder or the zip of the pattern files."
            )
        path = (root or Path()) / relative
        if _is_file(path) and (root or path.is_absolute() or path.suffix):
            files = list(StoredFile(path).unpacked())
            if found := self._patterns_in(files, strict=len(files) == 1):
                return found
        if root is None:
            if path.suffix.lower() in SUFFIXES:
                raise InputError(
                    f"antenna = '{name}': there is no such file. Give its path relative to the site table, or "
                    "set network.antenna_dir to its folder."
                )
            return []
        named = self._named(relative)
        found = (
            self._patterns_in(named, strict=False)
            or self._of_model(name)
            or self._patterns_in(named, strict=True)
        )
        if not found:
            self._patterns_in(
                [file for file in self._files if file.path == root and not file.members], strict=True
            )
            names = {listed.name.casefold() for _, listed in self._patterns_in(self._files, strict=False)}
            names = {PurePosixPath(each).stem if each.endswith(SUFFIXES) else each for each in names}
            advice = suggestion(name, sorted(names)) if names else "It holds no pattern file."
            raise InputError(
                f"antenna = '{name}' is not in {root}. {advice} A blank gives the parametric pattern."
            )
        return found

    @cached_property
    def _files(self) -> list[StoredFile]:
        root = self._root or Path()
        files = list[StoredFile]()
        for path in filter(Path.is_file, sorted(root.rglob("*")) if root.is_dir() else [root]):
            try:
                files += StoredFile(path).unpacked()
            except InputError:  # in a folder, a damaged zip may have nothing to do with antennas
                if path == root:
                    raise
        return [
            file
            for file in files
            if not file.place.name.startswith(".")
            and file.place.suffix.lower() not in _OTHER_SUFFIXES.split()
        ]

    @cached_property
    def _by_name(self) -> dict[str, list[StoredFile]]:
        files: dict[str, list[StoredFile]] = {}
        for file in sorted(self._files, key=_preference):
            for key in {file.place.name.casefold(), file.place.stem.casefold()}:
                files.setdefault(key, []).append(file)
        return files

    def _named(self, name: str) -> list[StoredFile]:
        """The one file of that name, with or without its suffix."""
        found = self._by_name.get(PurePosixPath(name).name.casefold(), [])
        found = [file for file in found if f"/{name.casefold()}" in str(file.place).casefold()] or found
        namesakes = [file for file in found if file.place.suffix.lower() == found[0].place.suffix.lower()]
        if any(file.read() != found[0].read() for file in namesakes[1:]):
            raise InputError(
                f"antenna = '{name}' may be any of {some(namesakes)}. Give its path within {self._root}."
            )
        return found[:1]

    def _of_model(self, name: str) -> FoundPatterns:
        """Find a model's patterns: by the files' names if they tell, since a library may hold thousands; else by
        their content.
        """
        files = sorted(self._files, key=_preference)
        fits = [_name_match(name, file.place.stem) for file in files]
        if found := self._patterns_in(
            [file for file, fit in zip(files, fits, strict=True) if fit >= _MATCHES_START], strict=False
        ):
            return found
        found = self._patterns_in(files, strict=False)
        fits = [
            max(
                _name_match(name, listed.name)
                + (_name_match(name, listed.name) == _MATCHES_WHOLE),  # a row, before its model's others
                _name_match(name, listed.model),
                _MATCHES_START
                * (_name_match(name, file.place.parent.name.removesuffix(".zip")) == _MATCHES_WHOLE),
            )
            for file, listed in found
        ]
        best = max([1, *fits])
        return [each for each, fit in zip(found, fits, strict=True) if fit == best]

    def _patterns_in(self, files: list[StoredFile], strict: bool) -> FoundPatterns:
        """List the files' patterns. Unless `strict`, files that hold no pattern are passed over."""
        found: FoundPatterns = []
        for file in files:
            if file not in self._listed:
                try:
                    self._listed[file] = list_patterns(file, self._splat_ratio)
                except InputError as error:
                    self._listed[file] = error
            listed = self._listed[file]
            if not isinstance(listed, InputError):
                found += [(file, each) for each in listed]
            elif strict:
                raise listed
        return found

    def damaged(self, name: str) -> list[str]:
        """The faults of those files of a model that could not be read."""
        return [
            str(error)
            for file, error in self._listed.items()
            if isinstance(error, InputError)
            and (not isinstance(error, NoPatternError) or file.place.suffix.lower() in SUFFIXES[:-1])
            and _name_match(name, file.place.stem) == _MATCHES_START
        ]


_MATCHES_WORDS = 1
_MATCHES_START = 2
_MATCHES_WHOLE = 3


def _name_match(name: str, text: str) -> int:
    """Score how well a name matches a text: as the whole of it, its first part, or some of its words; else 0.

    Case and punctuation are ignored. A hyphen may belong to a longer model's name, so it does not end a part.
    """
    letters = [re.escape(letter) for letter in name.casefold() if letter.isalnum()]
    found = letters and re.search(r"(?<![^\W_])" + r"[\W_]*".join(letters) + r"(?![^\W_])", text.casefold())
    if not found or (found.start() > 0 and len(letters) < 5):
        return 0
    rest = text.casefold()[found.end() :]
    if found.start() > 0 or rest.startswith("-"):
        return _MATCHES_WORDS
    return _MATCHES_START if rest else _MATCHES_WHOLE


def _preference(file: StoredFile) -> int:
    suffix = file.place.suffix.lower()
    return SUFFIXES.index(suffix) if suffix in SUFFIXES else len(SUFFIXES)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a model's name need not be a possible file's
        return False
