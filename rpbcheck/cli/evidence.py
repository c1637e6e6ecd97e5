"""Proofs and runs written out for other tools: each as FOLDER/NETLIST.PROPERTY.SUFFIX."""

from collections.abc import Sequence
from pathlib import Path, PurePath

from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.files import distinct_file_names, make_folder, remove, write_whole
from rpbcheck.results.verdicts import FileResult


def write_certificates(folder: Path, results: Sequence[FileResult]) -> None:
    from rpbcheck.explain.saved import run_json
    from rpbcheck.reports.documents import json_text

    make_folder(folder)
    pairs = [(result.circuit, each) for result in results for each in result.properties]
    stems = _stems([(circuit.path, each.property.name) for circuit, each in pairs])
    for stem, (circuit, each) in zip(stems, pairs, strict=True):
        about = {"circuit": circuit.path, "property": each.property.name}
        saved = json_text(run_json(each.run, **about)) if each.run else None
        _renew(folder / f"{stem}.json", saved)
        _renew(folder / f"{stem}.smt2", each.proof.certificate if each.proof else None)


def write_waveforms(folder: Path, runs: Sequence[tuple[Circuit, str, Run | None]]) -> None:
    """Each run comes with its name, as a rule that of its property."""
    from rpbcheck.reports.vcd import vcd_text

    make_folder(folder)
    stems = _stems([(circuit.path, name) for circuit, name, _ in runs])
    for stem, (circuit, _, run) in zip(stems, runs, strict=True):
        _renew(folder / f"{stem}.vcd", vcd_text(circuit, run) if run else None)


def _stems(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """A different file name for each pair of a netlist's path and a name within it."""
    names: dict[str, list[str]] = {}
    for path, name in pairs:
        names.setdefault(path, []).append(name)
    netlists = distinct_file_names(PurePath(path).stem for path in names)
    stems = {
        path: [f"{netlist}.{name}" for name in reversed(distinct_file_names(names[path]))]
        for path, netlist in zip(names, netlists, strict=True)
    }
    return [stems[path].pop() for path, _ in pairs]


def _renew(path: Path, text: str | None) -> None:
    """Evidence from an earlier run must not outlive its verdict."""
    if text is None:
        remove(path)
    else:
        write_whole(path, text)
