"""Suggests which name was meant, when a relay without a coil may be a misspelling of another."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from rpbcheck.netlist.names import loose_form

_MAX_SUGGESTIONS = 3
_MAX_MISSPELT_USES = 8
"""A name that is written more often than this is not a misspelling."""


def likely_names(name: str, uses: Mapping[str, int], coilless: Collection[str]) -> list[str]:
    """Returns the likeliest of the names that are one edit away. `uses` counts their contacts."""
    if uses[name] > _MAX_MISSPELT_USES:
        return []
    form, forms = loose_form(name), {other: loose_form(other) for other in uses if other != name}
    by_cost = defaultdict(list)
    for other, other_form in forms.items():
        cost = _edit_cost(form, other_form)
        # Another relay without a coil is suggested only if it is the far commoner spelling.
        if cost is not None and (other not in coilless or uses[other] > 2 * uses[name]):
            by_cost[cost].append(other)
    if not by_cost:
        return []
    best = by_cost[min(by_cost)]
    unused = [other for other in best if not uses[other]]
    # A name that is built like the others more probably lacks its coil than is misspelt.
    if unused or _follows_pattern(form, forms.values()):
        best = unused
    return best if len(best) <= _MAX_SUGGESTIONS else []


def _follows_pattern(name: str, others: Collection[str]) -> bool:
    """For example, 4VS does if signal 4 has other relays and other signals have a VS."""
    number, kind = _number_and_kind(name)
    pieces = list(map(_number_and_kind, others))
    numbers, kinds = {piece[0] for piece in pieces}, {piece[1] for piece in pieces}
    return bool(number) and number in numbers and kind in kinds


def _number_and_kind(name: str) -> tuple[str, str]:
    kind = name.lstrip("0123456789")
    return name.removesuffix(kind), kind


def _edit_cost(written: str, meant: str) -> int | None:
    """Returns 0 for swapped letters, 1 for a missing or extra one, 2 for a wrong one, else None.

    A wrong digit does not count, because 4VS and 6VS are the same relay of two signals.
    """
    if abs(len(written) - len(meant)) > 1 or max(len(written), len(meant)) < 2:
        return None
    pairs = zip(written, meant, strict=False)
    start = next((i for i, (a, b) in enumerate(pairs) if a != b), min(len(written), len(meant)))
    one, other = written[start:], meant[start:]
    if one == other or (one[:2] == other[1::-1] and one[2:] == other[2:]):
        return 0
    if one[1:] == other or one == other[1:]:
        return 1
    if one[1:] == other[1:] and not (one[0] + other[0]).isdecimal():
        return 2 if len(_number_and_kind(written)[1]) > 2 else None
    return None
