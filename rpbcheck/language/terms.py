"""Lists the words that are both values in the program and shown to users, through `term`."""

TERMS = {
    "verdicts": "proved violated unknown possible invalid",
    "changes": "fixed regressed same added removed moved replaced changed accepted",
    "outcomes": "passed undecided failed error warning note logic",
    "parts": "relay lamp resistor diode capacitor fuse input process fault define pole",
    "questions": "property assumption environment renaming proof safety availability",
    "positions": "up down rising falling on off present absent whole open",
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
