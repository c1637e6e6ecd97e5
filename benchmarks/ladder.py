"""A timed station with a ladder of points at each end, and its route table."""

from collections.abc import Iterator

_PARTS = """
include <relays>
include <field>
supply B N 24V

module Section(T) {
  input r{T} starts on hold 2s
  relay {T}R, T : НМШ1-1440 starts up
  B -- r{T} -- [{T}R] -- N
  B -- {T}R -- [T] -- N
}

module Points(P, InLock, OutLock) {
  use Section(S{P})
  input K{P} positions plus zero minus starts zero hold 300ms
  relay Run{P} : РЭЛ1М-600
  relay Way{P} : ПМПШ-150/150
  relay Plus{P} : НМШ1-1440 starts up
  relay Minus{P} : НМШ1-1440
  use PointMachine(M{P}, Run{P} and Way{P}.n, Run{P} and Way{P}.r, 2s..5s)
  B -- (InLock -- OutLock -- S{P} -- (K{P}.plus -- Way{P}.r | K{P}.minus -- Way{P}.n)
      | Run{P} -- (Way{P}.r -- !M{P}.minus | Way{P}.n -- !M{P}.plus)) -- [Run{P}] -- N
  B -- InLock -- OutLock -- S{P} -- Run{P} -- (
      K{P}.plus -- [Way{P}] | K{P}.minus -- [<Way{P}.2]) -- N
  B -- !Run{P} -- (Way{P}.n -- M{P}.plus -- [Plus{P}] | Way{P}.r -- M{P}.minus -- [Minus{P}]) -- N
}

module Signal(S) {
  relay {S}C : НМШМ1-560
  lamp {S}_go
  B -- {S}C -- [{S}_go] -- N
}

module Lock(X) {
  input {X}K hold 300ms
  relay {X}Check : НМШ1-1440
  relay {X}Lock : НМШ1-1440 starts up
  relay {X}Wait timer pick 180s..240s drop 10ms..60ms
  B -- !{X}Check -- ({X}Lock | {X}Wait) -- [{X}Lock] -- N
}

routes "TABLE" {
  clear S = [{S}_go]
  plus P = M{P}.plus
  minus P = M{P}.minus
  occupied T = not r{T}
  within 1s
}
"""
_ENDS = (("W", "E", 1), ("E", "W", 2))


def _points(first: int, tracks: int) -> range:
    return range(first, first + 2 * (tracks - 1), 2)


def _ladder(points: range, ends: list[str], *, sections: bool) -> str:
    """Points in minus lead to their track, and the last ones in plus to the last track."""
    text = ends[-1]
    for each, end in reversed(list(zip(points, ends, strict=False))):
        branches = (
            " -- ".join(filter(None, it)) for it in ((f"Minus{each}", end), (f"Plus{each}", text))
        )
        text = f"S{each} -- " * sections + f"({' | '.join(branches)})"
    return text


def _throat(own: str, far: str, points: range) -> Iterator[str]:
    tracks, into, out = range(1, len(points) + 2), f"{own}In", f"{own}Out"
    yield f"use Section({own}A)\nuse Section({own}L)\nuse Lock({into})\nuse Lock({out})"
    yield from (f"use Points({each}, {into}Lock, {out}Lock)" for each in points)
    yield from (f"use Signal({own}{each})" for each in ("", *tracks))
    exits = [f"{own}{each}C" for each in tracks]
    way = _ladder(points, [f"T{it} -- {far}I{it}" for it in tracks], sections=True)
    asked = f"({into}K | {own}C) -- {out}Lock -- !{out}Check"
    yield f"B -- {asked} -- {own}A -- {way} -- [{into}Check] -- N"
    way = _ladder(points, [f"!{own}I{it} -- {far}I{it}" for it in tracks], sections=False)
    yield f"B -- {into}Check -- !{into}Lock -- {out}Lock -- {way} -- [{own}C] -- N"
    way = f"{own}L -- {own}A -- {_ladder(points, [''] * len(tracks), sections=True)}"
    asked = f"({out}K | {' | '.join(exits)}) -- {into}Lock -- !{into}Check"
    yield f"B -- {asked} -- {way} -- [{out}Check] -- N"
    way = _ladder(points, [f"[{each}]" for each in exits], sections=False)
    yield f"B -- {out}Check -- !{out}Lock -- {into}Lock -- {way} -- N"
    for lock, signals in ((into, [f"{own}C"]), (out, exits)):
        closed = " -- ".join(f"!{each}" for each in signals)
        yield f"B -- !{lock}Check -- {closed} -- {own}A -- !{lock}Lock -- [{lock}Wait] -- N"
    for track in tracks:
        astray = [f"Minus{it}" for it in points[: track - 1]]
        astray += [f"Plus{it}" for it in points[track - 1 : track]]
        yield f"relay {own}I{track} : НМШ1-1440 starts up"
        yield f"B -- ({into}Lock | {own}I{track} -- ({' | '.join(astray)})) -- [{own}I{track}] -- N"


def netlist(tracks: int, table_path: str) -> str:
    lines = [_PARTS.replace("TABLE", table_path)]
    lines += [f"use Section(T{each})" for each in range(1, tracks + 1)]
    for own, far, first in _ENDS:
        lines += _throat(own, far, _points(first, tracks))
    return "\n".join(lines) + "\n"


def table(tracks: int) -> str:
    """Four routes for each track. All those of one throat conflict."""
    lines, numbers = ["route;signal;points;sections;track;conflicts"], range(1, tracks + 1)
    for own, far, first in _ENDS:
        points, throat = (
            _points(first, tracks),
            [f"{own}{way}{it}" for way in ("In", "Out") for it in numbers],
        )
        for track in numbers:
            lies = [f"+{it}" for it in points[: track - 1]] + [
                f"-{it}" for it in points[track - 1 : track]
            ]
            way = f"{' '.join(lies)};{own}A {' '.join(f'S{it}' for it in points[:track])}"
            for kind, signal, end in (
                ("In", own, f"T{track}"),
                ("Out", f"{own}{track}", f"{own}L"),
            ):
                name = f"{own}{kind}{track}"
                others = [it for it in throat if it != name] + [f"{far}In{track}"] * (kind == "In")
                lines.append(f"{name};{signal};{way};{end};{' '.join(others)}")
    return "\n".join(lines) + "\n"
