"""The log of the program's own errors."""

import logging
from logging.handlers import RotatingFileHandler
from pathlib import Path

from tariffdesk.actions.libraries import data_folder

LARGEST_LOG_BYTES = 1_000_000


def log_path() -> Path:
    return data_folder() / "tariffdesk.log"


def report_fault(error: BaseException) -> str:
    """Log an unexpected error with its traceback, and return a message for the user."""
    message = f"Tariffdesk had an internal error ({type(error).__name__}: {error})."
    record = logging.makeLogRecord(
        {"msg": message, "exc_info": (type(error), error, error.__traceback__)}
    )
    try:
        log_path().parent.mkdir(parents=True, exist_ok=True)
        log = RotatingFileHandler(log_path(), "a", LARGEST_LOG_BYTES, 1, "utf-8")
    except OSError:
        return f"{message} What was saved is safe."
    log.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.handle(record)
    log.close()
    return f"{message} What was saved is safe. Please report it, with the log: {log_path()}"
