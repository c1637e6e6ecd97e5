"""Writes proofs and runs for other tools, each as FOLDER/NETLIST.PROPERTY.SUFFIX."""

from collections.abc import Sequence
from pathlib import Path, PurePath

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.files import distinct_file_names, make_folder, remove, write_whole
from rpbcheck.reports.documents import json_text
from rpbcheck.results.verdicts import FileResult


def write_certificates(folder: Path, results: Sequence[FileResult]) -> None:
    # Imported here to keep start-up short.
    from rpbcheck.explain.saved import run_json

    make_folder(folder)
    pairs = [(result.circuit, decided) for result in results for decided in result.properties]
    stems = _stems([(circuit.path, decided.property.name) for circuit, decided in pairs])
    for stem, (circuit, decided) in zip(stems, pairs, strict=True):
        about = {"circuit": circuit.path, "property": decided.property.name}
        saved = json_text(run_json(decided.run, **about)) if decided.run else None
        _write_or_remove(folder / f"{stem}.json", saved)
        _write_or_remove(
            folder / f"{stem}.smt2", decided.proof.certificate if decided.proof else None
        )


def write_waveforms(folder: Path, runs: Sequence[tuple[Circuit, str, Run | None]]) -> None:
    """Writes each run as a VCD file. Its name is usually that of its property."""
    # Imported here to keep start-up short.
    from rpbcheck.reports.vcd import vcd_text

    make_folder(folder)
    stems = _stems([(circuit.path, name) for circuit, name, _ in runs])
    for stem, (circuit, _, run) in zip(stems, runs, strict=True):
        _write_or_remove(folder / f"{stem}.vcd", vcd_text(circuit, run) if run else None)


def _stems(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """Returns a distinct file name for each pair of a netlist's path and a name in that netlist."""
    names: dict[str, list[str]] = {}
    for path, name in pairs:
        names.setdefault(path, []).append(name)
    netlists = distinct_file_names(PurePath(path).stem for path in names)
    stems = {
        path: [f"{netlist}.{name}" for name in reversed(distinct_file_names(names[path]))]
        for path, netlist in zip(names, netlists, strict=True)
    }
    return [stems[path].pop() for path, _ in pairs]


def _write_or_remove(path: Path, text: str | None) -> None:
    """Writes the file, or removes it if there is no text, so that no stale evidence is left."""
    if text is None:
        remove(path)
    else:
        write_whole(path, text)
