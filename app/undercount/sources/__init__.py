"""Adapters for our own sources: the downloads, and the files that ship with the package."""
