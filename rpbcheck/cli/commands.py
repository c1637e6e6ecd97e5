"""The names of the commands, each with its line in `rpbcheck --help`."""

from rpbcheck.language import marked

COMMANDS = {
    "verify": marked("Prove each property, or show the run that breaks it."),
    "diff": marked("Show what a new version of a circuit changes, fixes and breaks."),
    "repair": marked("Propose an amendment after which every property is proved."),
    "commission": marked("List the wiring work, and write the tests that check it."),
    "faults": marked("Find the smallest sets of faults that break each property."),
    "coverage": marked("Find the contacts that no property covers."),
    "table": marked("Derive from the circuit what each route checks and excludes."),
    "margin": marked("Find how far a time, a figure or a constant may vary."),
    "lint": marked("Find slips in a circuit, with no property needed."),
    "simulate": marked("Work a circuit by hand or from a script, or replay a run."),
    "draw": marked("Draw the schematics as SVG."),
    "export": marked("Write the model as SMT-LIB or AIGER."),
    "examples": marked("Copy the circuits that come with rpbcheck into a folder."),
}
