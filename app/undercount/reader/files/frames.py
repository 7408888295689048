"""A DataFrame as a grid, and the formats that pandas reads into one: Stata, SPSS and Parquet."""

import io
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from undercount.common.errors import InputError
from undercount.reader.files import grids

_PACKAGES = {"SPSS": "pyreadstat", "Parquet": "pyarrow"}


def grid(frame: pd.DataFrame) -> grids.Grid:
    """Its rows are numbered from 1. An index that has a name is a column."""
    frame = frame.set_axis([_one_level(header) for header in frame.columns], axis=1)
    frame = frame.reset_index([name for name in frame.index.names if name and name not in frame.columns])
    cells = frame.to_numpy(object, copy=True)
    for at, kind in enumerate(frame.dtypes):
        kind = kind.categories.dtype if isinstance(kind, pd.CategoricalDtype) else kind
        if kind.kind == "f" and getattr(kind, "itemsize", 8) < 8:  # 0.9 would be 0.89999998, and miss a cut-off
            cells[:, at] = frame.iloc[:, at].astype(float).to_numpy(f"f{kind.itemsize}").astype(str).astype(float)
        elif kind.kind == "O" and pd.api.types.infer_dtype(cells[:, at]) != "string":
            cells[:, at] = [_plain(cell) for cell in cells[:, at]]
    cells[pd.isna(cells)] = ""
    return grids.Grid(pd.DataFrame(cells, range(1, len(frame) + 1), dtype=object), header=list(frame.columns))


def _plain(cell: object) -> object:
    if isinstance(cell, np.floating):
        return float(str(cell))
    return cell if pd.api.types.is_scalar(cell) else str(cell)


def _one_level(header: object) -> object:
    if not isinstance(header, tuple):
        return header
    return " ".join(str(level) for level in header if level != "" and not str(level).startswith("Unnamed:"))


def read(path: Path, content: bytes, program: str) -> grids.Grid:
    """Codes that have labels are read as their labels."""
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = {"Stata": _stata, "SPSS": _spss, "Parquet": pd.read_parquet}[program](io.BytesIO(content))
    except ImportError:
        package = _PACKAGES[program]
        raise InputError(
            f"{path} is a file of {program}, which needs the package {package}. "
            f"Run pip install {package}, or save the file as CSV."
        ) from None
    except Exception:  # each of these readers has its own errors for a damaged file
        raise InputError(f"{path} is not a readable file of {program}. Save it again, or as CSV.") from None
    grids.check_shape(path, *frame.shape)
    return grid(frame)


def _stata(source: io.BytesIO) -> pd.DataFrame:
    """pandas refuses codes that share a label, so spaces tell those apart until the cells are stripped."""
    with pd.read_stata(source, iterator=True) as reader:
        for texts in reader.value_labels().values():
            if len(set(texts.values())) < len(texts):
                texts.update({code: text.strip() + " " * at for at, (code, text) in enumerate(texts.items())})
        return reader.read()


def _spss(source: io.BytesIO) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:  # its reader takes only a path
        (copy := Path(folder) / "table.sav").write_bytes(source.read())
        return pd.read_spss(copy)
