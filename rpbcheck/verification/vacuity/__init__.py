"""Looks for reasons why a proof may be empty (vacuous): true only because nothing can happen.

probes       goals that must be reachable if the proof of a property is to mean anything
stalls       states from which time cannot pass, or the circuit never settles again
assuming     the stalls that an assumption causes
continuing   has the simulator look for a way out of a suspected stall
review       asks all these questions, and turns the answers into warnings
"""
