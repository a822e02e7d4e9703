"""Write a result file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from ..errors import ParameterError


def check_output(file: str, inputs: Iterable[str] = ()) -> None:
    """Refuse, before any long work, an output that cannot be written or that is one of the inputs."""
    path = os.path.expanduser(file)
    if not file or os.path.isdir(path) or file.endswith(os.sep):
        raise ParameterError(f"the output {file!r} is a folder; name a file")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ParameterError(f"{file}: its folder does not exist")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise ParameterError(f"{file}: it is read-only")
    for given in map(os.path.expanduser, inputs):
        if os.path.isfile(given) and os.path.isfile(path) and os.path.samefile(given, path):
            raise ParameterError(f"{file}: this is an input too, and would be overwritten; name another file")


def write_file(file: str | os.PathLike[str], data: bytes) -> None:
    """An earlier file of this name stays as it was unless all of `data` is written."""
    path = Path(file).expanduser()
    try:
        if path.exists() and not path.is_file():  # a pipe or a device
            path.write_bytes(data)
            return
        path = path.resolve()
        partial = path.with_name(f".{path.name[:100]}.{os.getpid()}.partial")
        try:
            with open(partial, "xb") as stream:
                stream.write(data)
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(path, partial)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise ParameterError(f"{file}: cannot be written: {error.strerror}") from None
