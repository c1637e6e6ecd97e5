"""Looks for reasons why a proof may be empty (vacuity).

probes       things that must be able to happen, if a proof is to mean anything
stalls       states in which time may stop, or the circuit may never settle again
assuming     those of them that an assumption brings about
continuing   has the simulator look for a way on from such a state
review       puts the questions, and words the answers
"""
