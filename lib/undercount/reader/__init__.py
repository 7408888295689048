"""Turns any user's table into a checked one. It knows no publisher: the user says what is what, through `Hints`.

`encodings`, `grids` and `workbooks` get cells from a file, and `opening` finds the table among them.
`numbers`, `calendar`, `ages` and `labels` read cells. The other modules each read one kind of table.
"""
