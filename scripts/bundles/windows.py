"""The Windows bundle: an installer for one user, and a portable zip."""

import io
import shutil
import sys
import zipfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from environment import ROOT, say

from . import contents
from .contents import PYTHON, VERSION, compile_bytecode, fetch_conda, install_kifaru, remove, remove_empty_folders, run
from .licences import Part, conda_parts, inside_qt, wheel_parts, write_licences
from .trimming import trim, with_linked

TOOLS = (*contents.TOOLS, "makensis")
INSTALLER, PORTABLE = f"kifaru-{VERSION}-windows-setup.exe", f"kifaru-{VERSION}-windows-portable.zip"
# Studies, other tools' models, and networks.
OPENS = (
    *("toml", "xmile", "stmx", "stmz", "itmx", "mdl"),
    *("dne", "dnet", "neta", "xdsl", "net", "hugin", "bif", "xmlbif", "bifxml"),
)
# A zip compresses each file alone, so all the bytecode would add 50 MB. It holds only that of the first plot.
_FIRST_PLOT = (
    "kifaru",
    "numpy",
    "pyqtgraph",
    "PySide6",
    "shiboken6",
    "pydantic",
    "pydantic_core",
    "PIL",
    "__pycache__",
)
_HERE = Path(__file__).parent
_NSIS_LICENCE = Path("/usr/share/doc/nsis-common/copyright")


def build(scratch: Path, fast: bool) -> list[Path]:
    tree = scratch / "Kifaru"
    python = tree / "python"
    library, site = python / "Lib", python / "Lib/site-packages"
    packages = fetch_conda(python, "win-64", f"python={PYTHON}")
    remove(python, "lib", "bin")  # Unix folders, and on Windows lib would be the same folder as Lib
    install_kifaru(site, "x86_64-pc-windows-msvc", scratch)
    run("uv", "pip", "install", "--quiet", "--python", sys.executable, "--target", scratch / "tools", "distlib")
    nsis = Part("NSIS", "", "Zlib and others", {"copyright.txt": _NSIS_LICENCE})
    wheels = chain(wheel_parts(site), wheel_parts(scratch / "tools"))
    write_licences(tree, chain(conda_parts(packages.values()), wheels, [nsis, inside_qt()]))

    trim(library, python / "DLLs")
    # Beside the modules that need them, they are found with no conda environment active.
    for file in with_linked(python.glob("DLLs/*.pyd"), python.glob("Library/bin/*.dll")):
        if file.parent.name == "bin" and not (python / file.name).exists():
            shutil.copy(file, python / "DLLs")
    remove(python, "*", keep=["DLLs", "Lib", "*.dll", "python.exe", "pythonw.exe"])
    remove_empty_folders(tree)
    compile_bytecode(library)
    _write_command(tree / "bin/kifaru.exe", scratch / "tools/distlib/t64.exe")
    shutil.copy(_HERE / "user_path.py", python)
    _makensis("start.nsi", tree / "Kifaru.exe")

    say("Compressing the zip")
    with zipfile.ZipFile(scratch / PORTABLE, "w", zipfile.ZIP_DEFLATED, compresslevel=1 if fast else 6) as archive:
        for file in sorted(file for file in tree.rglob("*") if file.is_file() and not _compiled_later(file, site)):
            archive.write(file, file.relative_to(scratch))
    say("Compressing the installer")
    (scratch / "removals.nsh").write_text("\n".join(removals(tree)), "utf-8-sig")
    (scratch / "extensions.nsh").write_text("".join(f"!insertmacro Extension {name}\n" for name in OPENS))
    size = sum(file.stat().st_size for file in tree.rglob("*")) // 1024
    compressor = "zlib" if fast else "lzma"
    _makensis("installer.nsi", scratch / INSTALLER, SCRATCH=scratch, KILOBYTES=size, COMPRESSOR=compressor)
    return [scratch / INSTALLER, scratch / PORTABLE]


def removals(tree: Path) -> Iterator[str]:
    """Write the uninstaller's commands. Files go by name, and a folder only if it is then empty."""
    for path in sorted(tree.rglob("*"), reverse=True):
        name = "\\".join(["$INSTDIR", *(part.replace("$", "$$") for part in path.relative_to(tree).parts)])
        if path.name == "__pycache__":  # Numba adds its machine code to the bytecode
            yield from (f'Delete "{name}\\*.{suffix}"' for suffix in ("pyc", "nbi", "nbc"))
        if path.is_dir():
            yield f'RMDir "{name}"'
        elif path.parent.name != "__pycache__":
            yield f'Delete "{name}"'


def _compiled_later(file: Path, site: Path) -> bool:
    return file.suffix == ".pyc" and file.is_relative_to(site) and file.relative_to(site).parts[0] not in _FIRST_PLOT


def _write_command(path: Path, launcher: Path) -> None:
    """Make a console program as pip does: distlib's launcher, a line that names Python, and a zipped script."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr("__main__.py", "from kifaru.cli.main import main\nmain()\n")
    path.parent.mkdir()
    path.write_bytes(launcher.read_bytes() + b"#!<launcher_dir>\\..\\python\\python.exe -I\r\n" + script.getvalue())


def _makensis(script: str, output: Path, **values: object) -> None:
    values |= {"OUTPUT": output, "VERSION": VERSION, "ICON": ROOT / "resources/icon.ico"}
    run("makensis", "-V2", "-WX", *(f"-D{name}={value}" for name, value in values.items()), _HERE / script)
