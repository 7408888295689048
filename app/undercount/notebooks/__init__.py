"""Runs notebooks, records a run, and renders its site."""
