"""What has changed in the declarations: types, timing, supplies and constants."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from rpbcheck.circuit.parts import ANY_TIME, Device, Relay, Supply, TimeRange
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import figure_text, listed, range_text, value_text
from rpbcheck.compare.outcome import Amendment


def times_text(times: TimeRange) -> str:
    return "any time" if times == ANY_TIME else range_text(times)


def differences(before: Mapping[str, str], after: Mapping[str, str]) -> tuple[str, ...]:
    """Such as "drop is now 2s..3s, not 10ms..60ms", for each attribute that differs."""
    return tuple(
        f"{name} is now {after[name]}, not {was}"
        for name, was in before.items()
        if after.get(name, was) != was
    )


def attribute_changes(before: Relay | Device, after: Relay | Device) -> tuple[str, ...]:
    """The name of a type is no attribute: only what the type stands for counts."""
    if isinstance(before, Relay) and isinstance(after, Relay):
        before = replace(before, type_name=after.type_name)
    if before == after:
        return ()
    return differences(_attributes(before), _attributes(after)) or ("a figure differs slightly",)


def kind_of(part: Relay | Device) -> str:
    return part.kind if isinstance(part, Device) else "relay"


def _attributes(part: Relay | Device) -> dict[str, str]:
    resistance = figure_text(part)
    if isinstance(part, Device):
        return {
            "kind": part.kind,
            "capacitance" if part.kind == "capacitor" else "resistance": resistance,
            "the starting voltage": value_text(part.starts_volts, "V"),
            "the rating": value_text(part.amperes, "V/ohm") if part.amperes else "unstated",
        }
    armature = ("combined" if part.has_neutral else "polar") if part.has_polar else "neutral"
    kinds = [kind for kind in ("biased", "ac", "timer", "flasher") if getattr(part, kind)]
    starts = ["up" if part.starts_up else "down"] * part.has_neutral
    starts += ["r" if part.starts_reversed else "n"] * part.has_polar
    pickup, release = _limits_text(part)
    return {
        "kind": " ".join((*kinds, armature)),
        "pick": times_text(part.pick),
        "drop": times_text(part.drop),
        "transit": times_text(part.transit) if part.transit else "none",
        "the starting position": " and ".join(starts),
        "resistance": resistance,
        "pickup": pickup,
        "release": release,
        "the number of contact groups": str(part.contact_groups or "unstated"),
    }


def _limits_text(relay: Relay) -> tuple[str, str]:
    if not (limits := relay.thresholds):
        return "any voltage", "0V"
    ohms, unit = (relay.ohms, "V/ohm") if limits.in_amperes else (1, "V")
    pickup, release = (
        "..".join(value_text(each / ohms, unit) for each in ends if each is not None)
        for ends in ((limits.least_pickup, limits.pickup), (limits.release, limits.most_release))
    )
    return pickup, release


def declaration_amendments(
    old: Circuit, new: Circuit, pole_names: Mapping[str, str]
) -> Iterator[Amendment]:
    yield from _supplies(old, new, pole_names)
    before: dict[str, Relay | Device] = {**old.relays, **old.devices}
    after: dict[str, Relay | Device] = {**new.relays, **new.devices}
    for name, part in after.items():
        if name not in before:
            yield Amendment("added", f"{kind_of(part)} {name} is added", part.location)
        elif changes := (*_retyped(before[name], part), *attribute_changes(before[name], part)):
            text = f"{kind_of(part)} {name}: {'; '.join(changes)}"
            yield Amendment("changed", text, part.location)
    for name, part in before.items():
        if name not in after:
            yield Amendment("removed", f"{kind_of(part)} {name} is removed", part.location)
    for name, constant in new.constants.items():
        if (was := old.constants.get(name, constant)) != constant:
            now, then = (value_text(each.value, each.unit) for each in (constant, was))
            text = f"constant {name} is now {now}, not {then}"
            yield Amendment("changed", text, constant.location)


def _retyped(before: Relay | Device, after: Relay | Device) -> tuple[str, ...]:
    """Giving a type's name to the figures that a relay already had changes nothing."""
    if isinstance(before, Relay) and isinstance(after, Relay) and after.type_name:
        if before.type_name:
            return differences({"type": before.type_name}, {"type": after.type_name})
        if attribute_changes(before, after):
            return (f"type is now {after.type_name}",)
    return ()


def _supplies(old: Circuit, new: Circuit, pole_names: Mapping[str, str]) -> Iterator[Amendment]:
    def output(supply: Supply) -> str:
        return f"{figure_text(supply)}{' ac' * supply.ac}"

    before = {
        (pole_names.get(each.plus, each.plus), pole_names.get(each.minus, each.minus)): each
        for each in old.supplies.values()
    }
    for supply in new.supplies.values():
        was = before.pop((supply.plus, supply.minus), None)
        name = f"supply {supply.plus} {supply.minus}"
        if was is None and (was := before.pop((supply.minus, supply.plus), None)):
            text = f"the poles {listed([supply.plus, supply.minus])} change places"
            yield Amendment("changed", text, supply.location)
        if was is None:
            yield Amendment("added", f"{name} {output(supply)} is added", supply.location)
        elif (was.volts, was.high, was.ac) != (supply.volts, supply.high, supply.ac):
            text = f"{name} now gives {output(supply)}, not {output(was)}"
            yield Amendment("changed", text, supply.location)
    for was in before.values():
        yield Amendment("removed", f"supply {was.plus} {was.minus} is removed", was.location)
