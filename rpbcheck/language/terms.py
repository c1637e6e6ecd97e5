"""Lists the words that are both values in the program and shown to users, through `term`."""

TERMS = {
    "verdicts": "proved violated unknown possible invalid",
    "changes": "fixed regressed same added removed moved replaced changed accepted",
    "outcomes": "passed undecided failed error warning note logic",
    "parts": "relay lamp resistor diode capacitor fuse input process fault define pole",
    "questions": "property assumption environment renaming proof safety availability",
    "positions": "up down rising falling n r to_n to_r on off present absent whole open",
    "relays": "neutral polar combined biased ac timer flasher nonvital pick drop throw",
    "effects": "wrong-side right-side breaks latent none",
    "detection": "alarm in-use dormant",
    "checks": "clears vacant flank locked release approach",
    "trains": "passes held order holds_points excludes stays_closed shunt_loss",
    "points": "under_train while_locked",
    "columns": "route signal points section sections track conflicts kind",
    "statistics": "engine seconds decided queries lemmas refuted samples",
    "scales": "move time start end",
    "units": "ms s V ohm m km/h uF A W",
}
QUOTED_WORDS = {
    "properties": ("never", "always", "possible", "leads to", "within"),
    "operators": ("not", "and", "or", "implies", "since", "for", "once", "rises", "falls"),
    "atoms": ("true", "false", "settled", "short"),
    "positions": ("up", "down", "on", "off", "n", "r"),
    "transits": ("rising", "falling", "to_n", "to_r"),
    "failures": ("open", "closed", "welded", "bridge", "leak", "earth", "swap", "reversed"),
    "armatures": ("stuck", "drift", "timer", "flasher"),
    "generated faults": ("shorted", "dried", "cross", "multiple", "after"),
    "figures": ("pick", "drop", "throw", "transit", "apart", "coil", "pickup", "release"),
    "clauses": ("supply", "at", "at most", "lasts", "permanent", "hold", "when"),
}
"""These are the words of netlist statements and fault names that `keyword` translates."""
