"""Route tables, from the grids of a spreadsheet to properties.

block        the lines of the `routes` statement
meanings     the condition that each name in the table stands for
headings     what a heading's words say about its column
locating     which sheets hold the table
layout       the rows of its heading, and its columns
roles        what each column is for
notation     the entries of one cell
rows         the rows of each route, as they are written
routes       those rows with every name resolved
accounting   the warnings about whatever was not read
conflicts    the pairs of routes that exclude each other
claims       the properties that every table makes
principles   the further ones that follow a train through its route
reader       all of these in turn
"""
