"""Shows the package's log on standard error, for `--verbose`.

The switch is an environment variable, because worker processes inherit it.
"""

import logging
import os
import sys

VARIABLE = "RPBCHECK_LOG"


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        source = record.name.rpartition(".")[2]
        line = f"{self.formatTime(record, '%H:%M:%S')} [{record.process}] {source}: "
        line += record.getMessage()
        # Names come from the user's files, and must not reach the terminal as control codes.
        return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)


def configure() -> None:
    """Turns the log on if RPBCHECK_LOG is "debug". A second call changes nothing."""
    logger = logging.getLogger("rpbcheck")
    if os.environ.get(VARIABLE) != "debug" or logger.handlers:
        return
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
