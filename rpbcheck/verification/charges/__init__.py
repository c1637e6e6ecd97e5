"""Decides properties that depend on the voltages of capacitors.

A proof rests on facts about the history of the contacts (`model.charge_facts`), which are learned
from spurious runs. Nothing here is trusted: `check` proves each fact, and replays each run.

timeline        a run as the capacitors see it, and the moments at which a history applies to it
dynamics        the capacitors' equations for each way in which the contacts can connect them
motion          how fast a box of voltages can grow under some of those equations
envelopes       moves such a box through time
contradictions  finds where a run lets a relay do what its voltage rules out
generalising    finds the shortest and most general history that explains that
learning        puts these together
random_runs     searches for runs on the exact simulator
random_search   decides when that search gets a turn
"""
