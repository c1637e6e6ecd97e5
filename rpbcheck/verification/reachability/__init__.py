"""Decides thousands of small questions about one circuit at once: can this relay pick, and so on.

It would be too slow to give each of these targets to `decide`. Most are reached in random runs, and
most of the others are excluded by one simple invariant, so that `decide` gets only what is left.

    targets, target_model   the targets, and the model that has a literal for each
    induction               `prove_unreachable`: one invariant, checked by `check`
    exploration             `Explorer`: random runs that also notice oscillations and races
    move_search             `search_moves` and `steer_to_moves`, for the relay moves that remain
    stimulus                which outside moves a random run chooses from
    replay                  repeats a run on the exact simulator, if the model is not exact
    observations            what the random runs have shown

On an exact model, a target counts as reached on the word of the bit-parallel simulator. That is the
result of a search, and must not be reported as a verdict.
"""
