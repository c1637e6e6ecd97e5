"""Divides the candidate faults among the models on which evidence is tried for many at once."""

from collections import Counter
from collections.abc import Mapping, Sequence

from rpbcheck import tuning
from rpbcheck.analysis.faults.candidates import with_faults
from rpbcheck.circuit.circuit import Circuit, poles_of, systems_of
from rpbcheck.circuit.figures import is_analogue
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.model.translate import COARSE
from rpbcheck.verification.all_faults import AllFaults

_FOR_CAMPAIGN = COARSE._replace(counts_faults=False)
"""Screening and simulation limit the faults themselves, at far less cost."""


def models_of(
    circuit: Circuit, subjects: Sequence[Property], faults: Mapping[int, Fault], order: int
) -> list[AllFaults]:
    """A stray wire can short a supply, and so affects every load of it. Those get models apart.

    Where several supplies meet, their shorts have too many cases to solve exactly.
    """
    # With a capacitor or a range, each fault would multiply the cases of the model.
    if is_analogue(circuit):
        return []

    def model_of(chosen: Mapping[int, Fault], *, is_quick: bool = True) -> AllFaults:
        precision = _FOR_CAMPAIGN._replace(is_quick=is_quick)
        return AllFaults(with_faults(circuit, chosen.values(), order), subjects, chosen, precision)

    def best_model_of(chosen: Mapping[int, Fault]) -> AllFaults:
        quick = model_of(chosen)
        if quick.is_exact or not tuning.FAULTS_EXACT_MODEL or not model_of({}).is_exact:
            return quick
        return model_of(chosen, is_quick=False)

    systems, poles = systems_of(circuit), set(poles_of(circuit))
    supplies = Counter(systems.find(each.plus) for each in circuit.supplies.values())
    local, stray, hard = dict[int, Fault](), dict[int, Fault](), dict[int, Fault]()
    for number, fault in faults.items():
        reached = [node for ends in fault.bridges for node in ends if node in poles]
        if not reached and fault.kind != "earth":
            local[number] = fault
        elif all(supplies[systems.find(node)] <= 1 for ends in fault.bridges for node in ends):
            stray[number] = fault
        else:
            hard[number] = fault
    models = [best_model_of(local)]
    if stray:
        models.append(best_model_of(stray if order == 1 else local | stray))
    return [*models, model_of(hard)] if hard else models
