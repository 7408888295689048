"""Stage 3: which column has which role. `naming` applies the user's word, and `Table.find` knows the rest."""
