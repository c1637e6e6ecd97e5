"""Lists the changes to the declarations: types, timing, supplies and constants."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import ANY_TIME, Device, Relay, SecondWinding, Supply, TimeRange
from rpbcheck.circuit.wording import (
    figure_text,
    listed,
    part_text,
    range_text,
    shown_position,
    value_text,
)
from rpbcheck.compare.outcome import Amendment
from rpbcheck.language import term, tr


def times_text(times: TimeRange) -> str:
    return tr("any time") if times == ANY_TIME else range_text(times)


def differences(before: Mapping[str, str], after: Mapping[str, str]) -> tuple[str, ...]:
    """Describes each attribute that differs, as in "drop is now 2s..3s, not 10ms..60ms"."""
    return tuple(
        tr("{name} is now {now}, not {was}", name=name, now=after[name], was=was)
        for name, was in before.items()
        if after.get(name, was) != was
    )


def attribute_changes(before: Relay | Device, after: Relay | Device) -> tuple[str, ...]:
    """Describes the attributes that differ. The name of a relay's type is not one of them."""
    if isinstance(before, Relay) and isinstance(after, Relay):
        before = replace(before, type_name=after.type_name)
        # An attribute that only one version states is compared with the other's default.
        if before.throw or after.throw:
            before, after = _with_throw(before), _with_throw(after)
        if before.second_winding or after.second_winding:
            before, after = _with_second_winding(before), _with_second_winding(after)
    if before == after:
        return ()
    return differences(_attributes(before), _attributes(after)) or (
        tr("a figure differs slightly"),
    )


def _with_throw(relay: Relay) -> Relay:
    pick = relay.pick if relay.has_neutral else ANY_TIME
    return replace(relay, pick=pick, throw=relay.polar_time if relay.has_polar else None)


def _with_second_winding(relay: Relay) -> Relay:
    return replace(relay, second_winding=relay.second_winding or SecondWinding(relay.ohms))


def kind_of(part: Relay | Device) -> str:
    return part.kind if isinstance(part, Device) else "relay"


def _attributes(part: Relay | Device) -> dict[str, str]:
    """Returns the part's attributes as text, under their translated names."""
    resistance = figure_text(part)
    if isinstance(part, Device):
        return {
            tr("kind"): term(part.kind),
            tr("capacitance") if part.kind == "capacitor" else tr("resistance"): resistance,
            tr("the starting voltage"): value_text(part.starts_volts, "V"),
            tr("the rating"): value_text(part.amperes, "V/ohm") if part.amperes else tr("unstated"),
        }
    armature = ("combined" if part.has_neutral else "polar") if part.has_polar else "neutral"
    kinds = [
        kind for kind in ("biased", "ac", "timer", "flasher", "nonvital") if getattr(part, kind)
    ]
    starts = []
    if part.has_neutral:
        starts.append("up" if part.starts_up else "down")
    if part.has_polar:
        starts.append("r" if part.starts_reversed else "n")
    pickup, release = _limits_text(part)
    attributes = {
        tr("kind"): " ".join(map(term, (*kinds, armature))),
        term("pick"): times_text(part.pick),
        term("drop"): times_text(part.drop),
        tr("transit"): times_text(part.transit) if part.transit else tr("none"),
        tr("the starting position"): listed([shown_position(start) for start in starts]),
        tr("resistance"): resistance,
        tr("pickup"): pickup,
        tr("release"): release,
        tr("the number of contact groups"): str(part.contact_groups or tr("unstated")),
    }
    if part.throw:
        attributes[term("throw")] = times_text(part.throw)
    if second := part.second_winding:
        attributes[tr("the resistance of winding 2")] = value_text(second.ohms, "ohm")
        if part.thresholds:
            volts = part.thresholds.pickup / second.weight
            attributes[tr("the pickup of winding 2")] = tr(
                "{volts} ({amperes})",
                volts=value_text(volts, "V"),
                amperes=value_text(volts / second.ohms, "V/ohm"),
            )
    return attributes


def _limits_text(relay: Relay) -> tuple[str, str]:
    """Returns a relay's pickup and release thresholds as text."""
    if not (limits := relay.thresholds):
        return tr("any voltage"), value_text(Fraction(0), "V")
    ohms, unit = (relay.ohms, "V/ohm") if limits.in_amperes else (1, "V")
    pickup, release = (
        "..".join(value_text(end / ohms, unit) for end in ends if end is not None)
        for ends in ((limits.least_pickup, limits.pickup), (limits.release, limits.most_release))
    )
    return pickup, release


def declaration_amendments(
    old: Circuit, new: Circuit, pole_names: Mapping[str, str]
) -> Iterator[Amendment]:
    yield from supply_amendments(old, new, pole_names)
    before: dict[str, Relay | Device] = {**old.relays, **old.devices}
    after: dict[str, Relay | Device] = {**new.relays, **new.devices}
    for name, part in after.items():
        if name not in before:
            what = part_text(kind_of(part), name)
            if isinstance(part, Relay) and part.type_name:
                what = f"{what} ({part.type_name})"
            yield Amendment("added", tr("{what} is added", what=what), part.location)
        elif changes := (
            *_type_changes(before[name], part),
            *attribute_changes(before[name], part),
        ):
            text = f"{part_text(kind_of(part), name)}: {'; '.join(changes)}"
            yield Amendment("changed", text, part.location)
    for name, part in before.items():
        if name not in after:
            yield Amendment(
                "removed",
                tr("{what} is removed", what=part_text(kind_of(part), name)),
                part.location,
            )
    for name, constant in new.constants.items():
        if (was := old.constants.get(name, constant)) != constant:
            now, then = (value_text(version.value, version.unit) for version in (constant, was))
            text = tr("constant {name} is now {now}, not {then}", name=name, now=now, then=then)
            yield Amendment("changed", text, constant.location)


def _type_changes(before: Relay | Device, after: Relay | Device) -> tuple[str, ...]:
    """Describes a change of type. Giving a type's name to the same attributes is not a change."""
    if isinstance(before, Relay) and isinstance(after, Relay) and after.type_name:
        if before.type_name:
            return differences({tr("type"): before.type_name}, {tr("type"): after.type_name})
        if attribute_changes(before, after):
            return (tr("type is now {type_name}", type_name=after.type_name),)
    return ()


def supply_amendments(
    old: Circuit, new: Circuit, pole_names: Mapping[str, str]
) -> Iterator[Amendment]:
    def output(supply: Supply) -> str:
        return " ".join([figure_text(supply), term("ac")]) if supply.ac else figure_text(supply)

    before = {
        (
            pole_names.get(supply.plus, supply.plus),
            pole_names.get(supply.minus, supply.minus),
        ): supply
        for supply in old.supplies.values()
    }
    for supply in new.supplies.values():
        was = before.pop((supply.plus, supply.minus), None)
        name = tr("supply {plus} {minus}", plus=supply.plus, minus=supply.minus)
        if was is None and (was := before.pop((supply.minus, supply.plus), None)):
            text = tr("the poles {names} change places", names=listed([supply.plus, supply.minus]))
            yield Amendment("changed", text, supply.location)
        if was is None:
            yield Amendment(
                "added",
                tr("{name} {output} is added", name=name, output=output(supply)),
                supply.location,
            )
        elif (was.volts, was.high, was.ac) != (supply.volts, supply.high, supply.ac):
            text = tr(
                "{name} now gives {output}, not {other}",
                name=name,
                output=output(supply),
                other=output(was),
            )
            yield Amendment("changed", text, supply.location)
    for was in before.values():
        yield Amendment(
            "removed",
            tr("supply {plus} {minus} is removed", plus=was.plus, minus=was.minus),
            was.location,
        )
