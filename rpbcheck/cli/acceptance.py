"""What `--accept` covers. One name accepts one change."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.wording import either
from rpbcheck.compare.git.history import plain_path
from rpbcheck.compare.outcome import Comparison, Versions, Weakening
from rpbcheck.language import tr
from rpbcheck.netlist.decoding import tidy


@dataclass(frozen=True, slots=True)
class Acceptance:
    names: tuple[str, ...]
    everything: bool
    _spent: dict[str, str] = field(default_factory=dict)
    """The change that each name has accepted. An include makes the same one in several files."""

    def covers_file(self, path: str) -> bool:
        return self.everything or any(_is_path(name, path) for name in self.names)

    def covers(self, pair: Versions, change: Weakening) -> bool:
        fitting = (it for it in self.names if any(_names(it, pair, x) for x in change.labels))
        is_named = any(self._spent.setdefault(it, change.text) == change.text for it in fitting)
        return is_named or self.covers_file(pair.path)

    def unused(self, comparisons: Sequence[Comparison]) -> Iterator[Notice]:
        for name in self.names:
            if name in self._spent or any(_is_path(name, each.path) for each in comparisons):
                continue
            alike = [
                change.labels[0]
                for each in comparisons
                for change in each.weakenings
                if change.is_ambiguous and _names(name, each, change.name)
            ]
            if alike:
                message = tr(
                    "--accept {name} would cover several changes, and so accepts none.", name=name
                )
                yield Notice(
                    "ambiguous-acceptance",
                    message,
                    hint=tr("Give {choices}.", choices=either(alike)),
                )
            else:
                yield Notice(
                    "nothing-to-accept", tr("--accept {name} matches no change.", name=name)
                )


def _names(given: str, pair: Versions, label: str) -> bool:
    """LABEL, or PATH:LABEL."""
    given = tidy(given)
    return given == label or (
        given.endswith(f":{label}") and _is_path(given.removesuffix(f":{label}"), pair.path)
    )


def _is_path(name: str, path: str) -> bool:
    return bool(name) and plain_path(name) == plain_path(path)
