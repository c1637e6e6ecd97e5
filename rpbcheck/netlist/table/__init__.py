"""Turns a route table in a spreadsheet into properties.

`reader` runs the stages, which use these modules in roughly this order:

block         parses the lines of the netlist's `routes` statement (the "block")
bindings      finds the condition that each name in the table stands for
headings      guesses a column's role from the words of its heading
locating      finds the sheets that hold the table
layout        separates the heading rows from the body, and finds each column's titles
roles         decides the role of each column
notation      parses the entries of one cell
rows          collects the entries of each route, as written
routes        resolves the names in those entries
completeness  warns about anything that was not read
conflicts     finds the pairs of routes that must exclude each other
claims        builds the properties that every table implies
principles    builds further properties, which follow a train through its route
"""
