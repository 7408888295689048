"""`detection`: the back-calculation on a user's own files. Start at `function`, then `analysis` and `outcome`."""
