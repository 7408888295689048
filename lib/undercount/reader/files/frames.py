"""A DataFrame as a grid, and the formats that pandas reads into one: Stata, SPSS and Parquet."""

import io
import tempfile
import warnings
from pathlib import Path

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
        if kind == "float32":  # 0.9 would be 0.89999998, and miss a cut-off
            cells[:, at] = frame.iloc[:, at].to_numpy().astype(str).astype(float)
        elif kind.kind == "O" and pd.api.types.infer_dtype(cells[:, at]) != "string":
            cells[:, at] = [cell if pd.api.types.is_scalar(cell) else str(cell) for cell in cells[:, at]]
    cells[pd.isna(cells)] = ""
    return grids.Grid(pd.DataFrame(cells, range(1, len(frame) + 1), dtype=object), header=list(frame.columns))


def _one_level(header: object) -> object:
    if not isinstance(header, tuple):
        return header
    return " ".join(str(level) for level in header if level != "" and not str(level).startswith("Unnamed:"))


def read(path: Path, content: bytes, program: str) -> grids.Grid:
    """Codes that have labels are read as their labels."""
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = {"Stata": _stata, "SPSS": _spss, "Parquet": _parquet}[program](content)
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


def _stata(content: bytes) -> pd.DataFrame:
    try:
        return pd.read_stata(io.BytesIO(content))
    except ValueError:  # two codes share a label
        return pd.read_stata(io.BytesIO(content), convert_categoricals=False)


def _spss(content: bytes) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:  # its reader takes only a path
        (copy := Path(folder) / "table.sav").write_bytes(content)
        return pd.read_spss(copy)


def _parquet(content: bytes) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(content))
