"""The tables that `detection` takes."""
