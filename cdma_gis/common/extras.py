"""Libraries that only an optional extra installs."""

import importlib
from types import ModuleType

from cdma_gis.common.errors import InputError


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module, or raise an `InputError` that names the extra which installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module}, which cannot be imported ({error}). "
            f'In the project\'s folder, run: pip install ".[{extra}]"'
        ) from error
