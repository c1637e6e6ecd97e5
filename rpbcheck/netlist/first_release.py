"""The libraries of the first release, whose texts are in the fingerprints of stored campaigns."""

from pathlib import Path

from rpbcheck.circuit.whole import Circuit

_FOLDER = Path(__file__).with_name("library") / "first_release"


def sources_as_released(circuit: Circuit) -> dict[str, str]:
    sources = dict(circuit.sources)
    for file in _FOLDER.glob("*.net"):
        if f"<{file.stem}>" in sources:
            sources[f"<{file.stem}>"] = file.read_text(encoding="utf-8")
    return sources


def has_its_released_meaning(circuit: Circuit) -> bool:
    """Only `PointMachine` differs. It has more runs, so earlier proofs about it do not count."""
    places = (process.location for process in circuit.processes.values())
    labels = (it.instance.label for it in places if it.path == "<field>" and it.instance)
    return not any(label.startswith("PointMachine(") for label in labels)
