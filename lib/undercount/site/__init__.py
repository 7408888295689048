"""HTML that works offline from a folder: the index, the notebooks and the reports."""
