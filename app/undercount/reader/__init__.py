"""Turns any user's file into a checked table. It knows no publisher: the user says what is what, through `Hints`.

A file passes through five stages, each a folder. `tables.opening.read` runs the first three, so start there.

1. `files/`: bytes become a `Grid` of cells, whatever the format and the encoding.
2. `tables/`: the header and the rows of data are found, and make a `Table`. It keeps each row's number for messages.
3. `columns/`: columns get their roles, from `--column` or from their headers. One message lists all that is lacking.
4. `cells/`: a column is read as labels, numbers, dates or ages.
5. `counts/` makes the series that `detection` takes, or `surveys/` the people that `serosurvey` takes.
   `population.py` serves both.

What a stage assumes goes into `Table.notes`. What it cannot decide raises an `InputError` that names the remedy.
"""
