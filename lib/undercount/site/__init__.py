"""HTML that works offline from a folder: the index, the notebooks and the reports."""

GRID = "application/vnd.undercount.grid+json"  # the type of the output that holds the curves behind a page's sliders
