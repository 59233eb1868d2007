"""Reading a file's content, and hearing what is said about it."""

import tempfile
import warnings
from pathlib import Path

import dirframe


def heard(content, **options):
    """The frame, or None if the file is refused, and every message."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        path = Path(folder, "data.txt")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            frame = dirframe.read(path, **options)
        except dirframe.DirframeError as error:
            return None, [str(error)]
    assert all(each.category is dirframe.DirframeWarning for each in caught)
    return frame, [str(each.message) for each in caught]


def columns(frame):
    """The frame as lists, with None for what is missing."""
    return frame.astype(object).where(frame.notna(), None).to_dict("list")
