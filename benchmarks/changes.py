"""`rpbcheck diff`: of the two РПБ-4 files, and of one contact in a large netlist."""

import shutil
from pathlib import Path

from benchmarks.bench import RPB4_AMENDED, RPB4_ORIGINAL, Bench, Failed
from benchmarks.folder import largest
from benchmarks.report import ratio, seconds
from benchmarks.shipped import verify_circuit
from rpbcheck.circuit.wiring import Contact
from rpbcheck.netlist import load

_DIFF_TO_VERIFY = 1.2
_SECONDS_FOR_A_CONTACT = 10


def run_diff(bench: Bench) -> None:
    report = bench.report
    report.heading("Comparing the two РПБ-4 files")
    paths = {"old": RPB4_ORIGINAL, "new": RPB4_AMENDED}
    runs = {side: verify_circuit(bench, path) for side, path in paths.items()}
    ran, document = bench.rpbcheck("diff", "--no-coverage", *paths.values())
    covered, _ = bench.rpbcheck("diff", *paths.values())
    for side, timed in runs.items():
        found = {each["name"]: each[side] for each in document["properties"] if each[side]}
        report.check(f"rpbcheck diff on {paths[side].name}", found, timed.verdicts)
    rows = [(f"verify {paths[side].name}", seconds(each.seconds)) for side, each in runs.items()]
    report.table(
        ["Command", "Time"],
        [*rows, ("diff --no-coverage", seconds(ran.seconds)), ("diff", seconds(covered.seconds))],
    )
    both = sum(each.seconds for each in runs.values())
    decided = document["gate"] == "passed" and not any(each.unknown for each in runs.values())
    report.target(
        f"diff --no-coverage takes at most {_DIFF_TO_VERIFY} times as long as verifying both",
        f"{ratio(ran.seconds, both)}, gate {document['gate']}",
        decided and ran.seconds <= _DIFF_TO_VERIFY * both,
    )


def run_contact(bench: Bench) -> None:
    report, path = bench.report, largest(bench.netlists)
    report.heading(f"One changed contact in {path.name}")
    copy, contact = with_a_contact_turned(path, bench.scratch / "changed")
    ran, document = bench.rpbcheck("diff", path, copy, "--no-properties")
    if not document["wiring"]:
        report.wrong.append(f"rpbcheck diff on {path.name}: the changed contact was missed.")
    turned = f"of {contact.part}, line {contact.location.line}, front and back exchanged"
    loads = [each for each in document["logic"] if each["feed"] != "same"]
    told = ", ".join(f"{each['name']} ({each.get('reach', each['feed'])})" for each in loads)
    report.table(
        ["Contact", "Not proved to be fed as before", "Wiring and logic"],
        [[turned, told or "nothing", seconds(ran.seconds)]],
    )
    unknown = sum(each["feed"] == "unknown" for each in loads)
    report.target(
        f"wiring and logic for one contact of {path.name} in {_SECONDS_FOR_A_CONTACT} s",
        f"{seconds(ran.seconds)}, {unknown} feeds unknown",
        ran.seconds < _SECONDS_FOR_A_CONTACT and not unknown,
    )


def with_a_contact_turned(path: Path, folder: Path) -> tuple[Path, Contact]:
    """A copy in a new folder, in which the middle one of the relay contacts has its opposite."""
    circuit = load(path)
    contacts = [
        each
        for each in circuit.wiring
        if isinstance(each, Contact) and each.part in circuit.relays
        if each.location.path == circuit.path and not each.location.instance
    ]
    if not contacts:
        raise Failed(f"{path.name} has no relay contact of its own to change.")
    contact = contacts[len(contacts) // 2]
    lines = circuit.sources[circuit.path].split("\n")
    row, column = contact.location.line - 1, contact.location.column - 1
    before, after = lines[row][:column], lines[row][column:]
    lines[row] = before + (after[1:] if after.startswith("!") else f"!{after}")
    # The files that it includes come along.
    for source in map(Path, circuit.sources):
        if source.is_relative_to(path.parent):
            target = folder / source.relative_to(path.parent)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
    (folder / path.name).write_text("\n".join(lines), encoding="utf-8")
    return folder / path.name, contact
