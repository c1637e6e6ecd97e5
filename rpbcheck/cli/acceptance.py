"""Decides which weakenings `--accept` covers. One name accepts only one change."""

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
    _used: dict[str, str] = field(default_factory=dict)
    """This maps each name to the text of the change that it has accepted.

    The name accepts the same text again, because an include makes the same change in several files.
    """

    def covers_file(self, path: str) -> bool:
        return self.everything or any(_is_path(name, path) for name in self.names)

    def covers(self, pair: Versions, change: Weakening) -> bool:
        matching = (
            name
            for name in self.names
            if any(_refers_to(name, pair, label) for label in change.labels)
        )
        is_named = any(self._used.setdefault(name, change.text) == change.text for name in matching)
        return is_named or self.covers_file(pair.path)

    def unused(self, comparisons: Sequence[Comparison]) -> Iterator[Notice]:
        """Yields a warning for each name that accepted nothing."""
        for name in self.names:
            if name in self._used or any(
                _is_path(name, comparison.path) for comparison in comparisons
            ):
                continue
            choices = [
                change.labels[0]
                for comparison in comparisons
                for change in comparison.weakenings
                if change.is_ambiguous and _refers_to(name, comparison, change.name)
            ]
            if choices:
                message = tr(
                    "--accept {name} would cover several changes, and so accepts none.", name=name
                )
                yield Notice(
                    "ambiguous-acceptance",
                    message,
                    hint=tr("Give {choices}.", choices=either(choices)),
                )
            else:
                yield Notice(
                    "nothing-to-accept", tr("--accept {name} matches no change.", name=name)
                )


def _refers_to(given: str, pair: Versions, label: str) -> bool:
    """Tells whether the user's text is LABEL or PATH:LABEL."""
    given = tidy(given)
    return given == label or (
        given.endswith(f":{label}") and _is_path(given.removesuffix(f":{label}"), pair.path)
    )


def _is_path(name: str, path: str) -> bool:
    return bool(name) and plain_path(name) == plain_path(path)
