"""Limits on a netlist, all far above real use. docs/language.md states them."""

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.language import tr

FILE_BYTES = 8 * 2**20
FILES = 1_000
NAME_LENGTH = 200
BRACKET_DEPTH = 100
CONDITION_DEPTH = 200
REFERENCE_DEPTH = 50
"""Of includes in includes, uses and repeats in one another, and types built on types."""
ARGUMENT_LENGTH = 2_000
EXPANDED_WORDS = 2_000_000
WORDS_PER_BLOCK = 40
"""What each use or turn costs beside its text, so that empty ones are bounded too."""
MAGNITUDE = 10**15
"""Of the numerator and the denominator of a figure in ms, V, ohm or m."""
UNIT_POWER = 8
ERRORS_SHOWN = 20
COMMON_TIME_DIGITS = 3000
"""Of the lowest common denominator of all the times, in milliseconds."""
TABLE_ROWS = 2_000
TABLE_COLUMNS = 500
TABLE_PAIRS = 50_000
ROUTE_SECTIONS = 60
"""Of one route through which a train is followed."""
UNPACKED_BYTES = 20 * 2**20


def exceeded(what: str, limit: str | int, location: Location) -> InputError:
    return InputError(
        Notice(
            "limit-exceeded", tr("{what}: the limit is {limit}.", what=what, limit=limit), location
        )
    )
