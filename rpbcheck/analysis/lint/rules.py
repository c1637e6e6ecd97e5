"""The names of lint's rules, as users write them in `--select` and `--ignore`."""

from rpbcheck.circuit import rack

NO_COIL = "no-coil"
NEVER_PICKS = "never-picks"
NEVER_DROPS = "never-drops"
IDLE_CONTACT = "idle-contact"
REDUNDANT_CONTACT = "redundant-contact"
TOO_MANY_GROUPS = "too-many-groups"
NO_SUCH_GROUP = "no-such-group"
GROUP_REUSED = "group-reused"
TERMINAL_CONFLICT = "terminal-conflict"
SHORT_CIRCUIT = "short-circuit"
BUZZ = "buzz"
RACE = "race"

LIST_RULES = (
    rack.WIRE_TO_NOWHERE,
    rack.NO_SUCH_TERMINAL,
    rack.DUPLICATE_WIRE,
    rack.CROWDED_TERMINAL,
)
"""These apply only to a netlist that reads a wiring list."""
RULES = (
    *LIST_RULES,
    NO_COIL,
    NEVER_PICKS,
    NEVER_DROPS,
    IDLE_CONTACT,
    REDUNDANT_CONTACT,
    TOO_MANY_GROUPS,
    NO_SUCH_GROUP,
    GROUP_REUSED,
    TERMINAL_CONFLICT,
    SHORT_CIRCUIT,
    BUZZ,
    RACE,
)


def rule_for_move_to(position: str) -> str:
    """Returns the rule that reports an armature which can never move to the position."""
    return NEVER_DROPS if position == "down" else NEVER_PICKS
