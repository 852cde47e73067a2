"""Copying the synthetic samples to a user's folder."""

import shutil
from pathlib import Path

from cdma_gis.common.errors import some
from cdma_gis.common.notes import Note, warn
from cdma_gis.common.staging import staged_files
from cdma_gis.common.types import StrPath

_PACKAGE = Path(__file__).parents[1]


def example(folder: StrPath, *, overwrite: bool = False) -> dict[str, Path]:
    """Copy the synthetic samples into a folder. It is safe to call again.

    Parameters
    ----------
    folder
        Where to put them, each in a folder of its own.
    overwrite
        Whether to restore a sample that has been edited. Otherwise it is kept as it is, with a warning.

    Returns
    -------
    dict
        Each sample's scenario file, by the sample's name.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> sorted(cg.example("samples"))
    ['city', 'hexagonal', 'hills']
    """
    # A wheel holds the samples inside the package; a checkout holds them beside it.
    samples = next(
        path for path in (_PACKAGE / "sample_data", _PACKAGE.parent / "sample_data") if path.is_dir()
    )
    names = [path.parent.name for path in sorted(samples.glob("*/scenario.toml"))]
    scenarios = {name: Path(folder) / name / "scenario.toml" for name in names}
    wanted = []
    notes = []
    for name, scenario in scenarios.items():
        copies = {source: scenario.with_name(source.name) for source in sorted((samples / name).iterdir())}
        edited = [source for source, copy in copies.items() if _is_edited(copy, source)]
        if edited and not overwrite and scenario.is_file():
            # Nothing is added either: our .prj beside the user's .shp would move it.
            text = (
                f"{scenario.parent} is kept as it is, with its changes to {some(each.name for each in edited)}. "
                "To restore the sample, pass --overwrite, or overwrite=True in Python."
            )
            notes.append(Note("edited-sample", text))
        else:
            wanted += [source for source, copy in copies.items() if source in edited or not copy.is_file()]
    if wanted:
        with staged_files(Path(folder), overwrite) as stage:
            for source in wanted:
                (stage / source.parent.name).mkdir(exist_ok=True)
                shutil.copyfile(source, stage / source.parent.name / source.name)
    warn(notes)
    return scenarios


def _is_edited(copy: Path, source: Path) -> bool:
    return copy.is_file() and copy.read_bytes() != source.read_bytes()
