"""Stage 5, for `detection`: `counting` makes a series of each table, and `matching` joins them by region."""
