"""What a notebook or a report shows through: the `Page`, parameters, tables, templates and the ledger of claims."""

GRID = "application/vnd.undercount.grid+json"  # the type of the output that holds the curves behind a page's sliders
BANNER = "undercount_banner"  # marks the output that names changed parameters, which the site puts at the top instead
