"""Supports stored campaigns whose fingerprints include the first release's library texts."""

from pathlib import Path

from rpbcheck.circuit.circuit import Circuit

_FOLDER = Path(__file__).with_name("library") / "first_release"


def sources_as_released(circuit: Circuit) -> dict[str, str]:
    """Returns the circuit's sources, with each library's text as it was in the first release."""
    sources = dict(circuit.sources)
    for file in _FOLDER.glob("*.net"):
        if f"<{file.stem}>" in sources:
            sources[f"<{file.stem}>"] = file.read_text(encoding="utf-8")
    return sources


def has_its_released_meaning(circuit: Circuit) -> bool:
    """Returns whether the circuit behaves as it did with the libraries of the first release.

    Only `PointMachine` differs. It now has more runs, so earlier proofs about it are not valid.
    """
    places = (process.location for process in circuit.processes.values())
    labels = (
        place.instance.label for place in places if place.path == "<field>" and place.instance
    )
    return not any(label.startswith("PointMachine(") for label in labels)
