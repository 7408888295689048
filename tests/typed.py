"""Small tables, typed on one line."""

import pandas as pd


def table(text):
    header, *rows = (line.split(",") for line in text.split("|"))
    return pd.DataFrame(rows, columns=header)


def people(*groups):
    """Each group is its labels, then its positives and its size."""
    return pd.DataFrame([labels | {"result": int(at < k)} for labels, k, n in groups for at in range(n)])


def said(found, words):
    return any(words in note for note in found.notes)
