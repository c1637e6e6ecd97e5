"""Route tables, from a spreadsheet to properties.

grid     the cells of a CSV or xlsx file
rows     the heading, and each row as a route
block    the `routes` statement, which says what the table's names stand for
claims   the properties that a table makes
"""
