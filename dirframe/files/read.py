"""`read`: from a path to a plain frame, by what the file holds rather than by its name."""

from __future__ import annotations

import gzip
import importlib.util
import io
import os
import zlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

from dirframe.errors import DirframeError, check_count, check_flag, choose, listing, show, within
from dirframe.files import magic, workbook
from dirframe.files.encoding import as_utf8
from dirframe.files.grid import to_frame
from dirframe.files.layout import Comment
from dirframe.files.text_table import read_text
from dirframe.files.values import DecimalMark

_DECIMAL_MARKS: tuple[DecimalMark, ...] = (".", ",")
_HEAD = 1 << 16  # bytes, enough to tell the kind of a file


class _Options(NamedTuple):
    """The keywords of `read`; None where one was left out."""

    names: list[str] | None
    header: bool | None
    skiprows: int | None
    decimal: DecimalMark | None
    sep: str | None
    comment: Comment
    encoding: str | None
    sheet: str | int | None
    table: str | None


def read(
    path: str | os.PathLike[str],
    *,
    names: Sequence[str] | None = None,
    header: bool | None = None,
    skiprows: int | None = None,
    sep: str | None = None,
    decimal: DecimalMark | None = None,
    comment: str | Literal[False] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    table: str | None = None,
) -> pd.DataFrame:
    """Read a table from CSV, TSV, white-space text, xlsx, Parquet or MagIC.

    The encoding, separator, decimal mark, header, titles and comments are found from the file.
    Where it is ambiguous, a warning or an error names the argument that settles it.

    Parameters
    ----------
    path : str or path
        A local file, which may be gzipped.
    names : list of str, optional
        Column names. Without them, a file with no header has columns 0, 1 and so on.
    header : bool, optional
        Whether the first row of the table holds names.
    skiprows : int, optional
        Lines to pass over before the table.
    sep : str, optional
        One character; " " stands for any white space.
    decimal : {".", ","}, optional
    comment : str or False, optional
        What a comment line begins with, or False if there are none.
    encoding : str, optional
    sheet : str or int, optional
        Of a workbook with several.
    table : str, optional
        Of a MagIC contribution with several, such as "sites".

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> import dirframe, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sites.csv")
    ...     _ = path.write_text("Survey of May\\n\\nsite;dec;inc\\nNA;12,5;60\\nB;350;-4,25\\n")
    ...     dirframe.read(path)
      site    dec    inc
    0   NA   12.5  60.00
    1    B  350.0  -4.25
    """
    if not isinstance(path, str | os.PathLike):
        raise DirframeError(f"read takes the path of a file, not a {type(path).__name__}.")
    if names is not None and (isinstance(names, str) or not pd.api.types.is_list_like(names)):
        raise DirframeError('names must be a list, such as ["dec", "inc"].')
    options = _Options(
        names=None if names is None else list(names),
        header=None if header is None else check_flag("header", header),
        skiprows=None if skiprows is None else check_count("skiprows", skiprows, 0),
        decimal=None if decimal is None else choose("decimal mark", decimal, _DECIMAL_MARKS),
        sep=sep,
        comment=comment,
        encoding=encoding,
        sheet=sheet,
        table=table,
    )
    content = _bytes(Path(path).expanduser())
    with within(show(Path(path).name)):
        return _read(content, options)


def _bytes(path: Path) -> bytes:
    try:
        content = path.read_bytes()
        return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise DirframeError(
            f"Cannot open {str(path)!r}: {reason}. Check the path and the file."
        ) from None


def _only(options: _Options, kind: str, *taken: str) -> None:
    given = [name for name, value in options._asdict().items() if value is not None]
    unused = [f"{name}=" for name in given if name not in taken]
    if unused:
        raise DirframeError(f"{listing(unused, form=str)} does not apply to {kind}. Leave it out.")


def _need(package: str, extra: str) -> None:
    if not importlib.util.find_spec(package):
        raise DirframeError(f"this needs {package}. Install it, or dirframe[{extra}].")


def _read(content: bytes, options: _Options) -> pd.DataFrame:
    layout, skipped = ("names", "header", "decimal", "comment"), options.skiprows or 0
    as_frame = partial(
        to_frame,
        names=options.names,
        header=options.header,
        decimal=options.decimal,
        comment=options.comment,
    )
    if content.startswith(b"PAR1"):
        _only(options, "a Parquet file")
        _need("pyarrow", "parquet")
        try:
            return pd.read_parquet(io.BytesIO(content))
        except (ValueError, OSError) as error:
            raise DirframeError(f"the Parquet file cannot be read: {error}") from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DirframeError("this is an old .xls or a protected workbook. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        _only(options, "a workbook", *layout, "sheet", "skiprows")
        _need("openpyxl", "excel")
        return as_frame(workbook.rows(content, options.sheet)[skipped:])
    content = as_utf8(content, options.encoding)
    if magic.is_magic(content[:_HEAD].decode(errors="ignore")):
        text = content.decode()
        _only(options, "a MagIC file", "encoding", "table", "decimal")
        table = magic.rows(text, options.table)
        return to_frame(table, header=True, comment=False, decimal=options.decimal)
    _only(options, "delimited text", *layout, "encoding", "sep", "skiprows")
    return read_text(content, skipped=skipped, sep=options.sep, **as_frame.keywords)
