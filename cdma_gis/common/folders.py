"""Making folders and trying them, without `tempfile` or `os.access`.

On Windows `os.access` calls every folder writable, so `tempfile` retries a refusal without end. And what is made in a
folder from `mkdtemp` can be read by its owner alone, even after it is moved out.
"""

import uuid
from pathlib import Path


def new_folder(parent: Path, prefix: str) -> Path:
    """Make a folder with a unique name, and with the permissions that any other would get there."""
    folder = parent / f"{prefix}{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    return folder


def is_writable(folder: Path) -> bool:
    """Whether a file can be made there. The folder is made if it is missing."""
    trial = folder / uuid.uuid4().hex
    try:
        folder.mkdir(parents=True, exist_ok=True)
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError:
        return False
    return True
