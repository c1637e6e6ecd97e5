"""Reads the from-to lists that `wiring` statements name.

reader      the entry point
block       the lines that say how to read a list
rows        finds the sheets and their columns, and yields the rows
components  declares the parts of a sheet of components
marking     the terminals of a part, in each marking
ends        what the text of a wire's end refers to
assembly    turns the wires into elements and nodes
slips       finds the wires that lead nowhere, and the like
"""
