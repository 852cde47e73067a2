"""The plugin's exceptions, their messages for the user, and the log."""

import traceback

from qgis.core import Qgis, QgsMessageLog

from .text import NAME, tr


class Failure(Exception):
    """An error whose message is for the user: it is in plain words, and says what to do."""


class Cancelled(Failure):
    """The user cancelled the work."""

    def __init__(self) -> None:
        super().__init__(tr("Cancelled."))


def log(details: str) -> None:
    QgsMessageLog.logMessage(details, NAME, Qgis.MessageLevel.Critical, False)


def explain(error: Exception) -> str:
    """The message for the user. A bug's traceback goes to the log."""
    if isinstance(error, Failure):
        return str(error)
    if isinstance(error, OSError):
        return tr("{error}. Check that the folder exists, may be written to, and has room.").format(
            error=error
        )
    log("".join(traceback.format_exception(type(error), error, error.__traceback__)))
    return tr("The plugin met a bug. Please report it, with the cdma-gis tab of Log Messages.")
