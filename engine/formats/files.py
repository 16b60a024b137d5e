"""Reading and writing files, so that a fault is one clear message and never half a file."""

import codecs
import os
import secrets
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..phrases import listed
from .inputs import note_input, refuse_input

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PAUSES = (0.01, 0.05, 0.1, 0.3, 0.5, 1.0)  # in seconds


def read_bytes(path: Path, limit: int, *, guarded: bool = True) -> bytes:
    """Read a file. Nothing may then be written over it, unless it is the program's own and so not `guarded`."""
    if guarded:
        note_input(path)
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file.", file=str(path))
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("there is no such file.", file=str(path)) from None
    except OSError as error:
        raise InputError(f"the file cannot be read: {_reason(error)}.", file=str(path)) from None
    if len(content) > limit:
        raise InputError(f"the file is larger than the limit of {limit // 2**20} MB.", file=str(path))
    return content


def decode(content: bytes) -> str:
    """Text as editors save it: UTF-8 or UTF-16, marked or not, or else the Western Windows code page."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    for attempt in (encoding, "cp1252"):
        with suppress(UnicodeDecodeError):
            text = content.decode(attempt)
            if "\0" not in text:
                return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("this is not a text file.")


def write_bytes(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Replace a file in one step. If anything fails, the old file is left whole."""
    refuse_input(path)
    chunks = [content] if isinstance(content, bytes) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".kifaru-{secrets.token_hex(6)}.tmp")
    try:
        if target.is_dir():
            raise InputError("this is a folder. Give a file name.", file=str(path))
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            with target.open("wb") as file:
                file.writelines(chunks)
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("the file is read-only. Choose another name.", file=str(path))
        with draft.open("xb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        _replace(draft, target)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f'the file cannot be written: there is no folder "{path.parent}".', file=str(path)) from None
    except OSError as error:
        locked = isinstance(error, PermissionError) and os.path.exists(draft)
        hint = " If it is open in Word, Excel or a viewer, close it there and try again." if locked else ""
        raise InputError(f"the file cannot be written: {_reason(error)}.{hint}", file=str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    """Rename a file over another. On Windows a virus scanner or an indexer may hold either for a moment."""
    for pause in _PAUSES:
        try:
            return os.replace(draft, target)
        except PermissionError:
            time.sleep(pause)
    os.replace(draft, target)


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def extension(path: Path, allowed: tuple[str, ...]) -> str:
    """The format that a file's name asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in allowed:
        endings = listed([f".{ending}" for ending in allowed], last="or")
        raise InputError(f"the name must end in {endings}.", file=str(path))
    return kind
