"""Sets the limits on the size of a netlist, all far above real use. See docs/language.md."""

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.language import tr

FILE_BYTES = 8 * 2**20
FILES = 1_000
NAME_LENGTH = 200
BRACKET_DEPTH = 100
CONDITION_DEPTH = 200
REFERENCE_DEPTH = 50
"""This limits the nesting of includes, of modules and repeats, of types and of constants."""
ARGUMENT_LENGTH = 2_000
EXPANDED_WORDS = 2_000_000
WORDS_PER_BLOCK = 40
"""Each module use or iteration counts as this many extra words, so empty ones are limited too."""
MAGNITUDE = 10**15
"""This limits the numerator and the denominator of a value in ms, V, ohm or m."""
UNIT_POWER = 8
ERRORS_SHOWN = 20
COMMON_TIME_DIGITS = 3000
"""This limits the lowest common denominator of all the times, in milliseconds."""
TABLE_ROWS = 2_000
TABLE_COLUMNS = 500
TABLE_PAIRS = 50_000
ROUTE_SECTIONS = 60
"""This limits the sections of one route, where the properties follow a train through it."""
UNPACKED_BYTES = 20 * 2**20


def exceeded(what: str, limit: str | int, location: Location) -> InputError:
    return InputError(
        Notice(
            "limit-exceeded", tr("{what}: the limit is {limit}.", what=what, limit=limit), location
        )
    )
