"""What a result rests on: the files that were read, and the notes made on the way."""

from collections.abc import Iterable
from pathlib import Path
from typing import Protocol

from cdma_gis.common.notes import Note, Notes


class ReadFromFiles(Protocol):
    """Anything that was read from files, such as a table."""

    notes: Notes
    sources: list[Path]


class Provenance(Notes):
    """A study's notes, with the files that it read as `sources`."""

    def __init__(self, notes: Iterable[Note] = (), sources: Iterable[Path] = ()) -> None:
        super().__init__(notes)
        self.sources = list(sources)

    def add_read(self, read: ReadFromFiles) -> None:
        """Take over the notes and the files of something that was read."""
        self.extend(read.notes)
        self.sources += read.sources
