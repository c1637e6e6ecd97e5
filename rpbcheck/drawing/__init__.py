"""Draws schematics and timing diagrams as SVG.

A schematic is made in these stages:

    sheets        splits the wiring at the supply poles into parts that can be drawn alone
    blocks        reduces a sheet to blocks in series and in parallel
    arrangement   orders what cannot be reduced, such as bridges and shared nodes
    layout        gives coordinates to the symbols and the wires
    schematic     writes the SVG
    pages         packs the sheets onto numbered pages of paper, with an index
"""
