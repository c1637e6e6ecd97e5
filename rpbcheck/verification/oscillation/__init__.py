"""The search for relays that never come to rest, which `lint` and the vacuity check both use.

    exhaustive    goes through every state of each small group of relays that feed one another
    random_runs   simulates the whole circuit, for groups that are larger or depend on their times

Neither is trusted. `lint` has `check.cycles` confirm that an oscillation *can* go on for ever. The
vacuity check asks whether it *must*, and has the exact simulator look for a way out.
"""
