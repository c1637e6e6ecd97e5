"""Verifies one set of faults directly. Tests and benchmarks compare campaigns with this."""

from collections.abc import Iterable

from rpbcheck.analysis.faults.candidates import with_faults
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault
from rpbcheck.results.verdicts import Verdict
from rpbcheck.verification import Options, properties_of, verify


def verdicts_with(
    circuit: Circuit, faults: Iterable[Fault], options: Options
) -> dict[str, Verdict]:
    """Returns the verdict of each `never` and `always` when only these faults can occur."""
    names = [each.name for each in properties_of(circuit) if each.kind != "possible"]
    result = verify(with_faults(circuit, faults), options, only=names)
    return {each.property.name: each.verdict for each in result.properties}
