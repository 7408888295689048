"""A run as HTML that works offline from a folder: the index, the ledger and a page for each notebook."""
