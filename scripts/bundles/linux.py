"""The Linux bundle: a tar archive that unpacks to `kifaru/`."""

import shutil
from itertools import chain
from pathlib import Path

from environment import say

from . import contents
from .contents import PYTHON, VERSION, compile_bytecode, fetch_conda, install_kifaru, remove, remove_empty_folders, run
from .licences import conda_parts, inside_qt, wheel_parts, write_licences
from .trimming import trim, with_linked

TOOLS = (*contents.TOOLS, "strip", "tar", "xz")
ARCHIVE = f"kifaru-{VERSION}-linux-x86_64.tar.xz"
# Qt needs these under X11. Many desktops lack them, and installing them takes an administrator.
_XCB = ("xcb-util", *(f"xcb-util-{name}" for name in ("cursor", "image", "keysyms", "renderutil", "wm")))
_START = """\
#!/bin/sh
python="$(dirname "$(readlink -f "$0")")/python/bin/python"
if [ -t 2 ] || [ -p /dev/stderr ]; then
    exec "$python" -I -m kifaru.cli "$@"
fi
exec "$python" -I -X no_console -m kifaru.cli "$@"
"""


def build(scratch: Path, fast: bool) -> list[Path]:
    tree = scratch / "kifaru"
    python = tree / "python"
    library = python / f"lib/python{PYTHON}"
    site, extensions = library / "site-packages", library / "lib-dynload"
    packages = fetch_conda(python, "linux-64", f"python={PYTHON}")
    extras = fetch_conda(scratch / "extras", "linux-64", *_XCB, "icu")  # Qt's wheel holds ICU, but not its licence
    install_kifaru(site, "x86_64-manylinux_2_34", scratch)
    extras["icu"]["version"] = "(in Qt)"
    borrowed = [extras[name] for name in (*_XCB, "icu")]
    write_licences(tree, chain(conda_parts([*packages.values(), *borrowed]), wheel_parts(site), [inside_qt()]))

    for file in (scratch / "extras" / name for package in _XCB for name in extras[package]["files"]):
        if file.match("lib/*.so.*"):
            shutil.copy(file, site / "PySide6/Qt/lib")
    trim(library, extensions)
    program = (python / f"bin/python{PYTHON}").replace(scratch / "python")
    remove(python, "*", keep=["lib", "ssl"])
    (python / "bin").mkdir()
    program = program.replace(python / "bin/python")
    needed = with_linked([program, *extensions.glob("*.so")], python.glob("lib/*.so*"))
    kept = {library.name, *(file.name for file in needed), *(file.resolve().name for file in needed)}
    remove(python / "lib", "*", keep=kept)
    run("strip", "--strip-unneeded", program, *extensions.glob("*.so"))
    remove_empty_folders(tree)
    compile_bytecode(library)
    (tree / "kifaru").write_text(_START)
    (tree / "kifaru").chmod(0o755)

    say("Compressing")
    options = "--sort=name", "--owner=0", "--group=0", "--mode=go-w", "-I", f"xz -T0 -{0 if fast else 6}"
    run("tar", "--create", *options, "--file", ARCHIVE, tree.name, cwd=scratch)
    return [scratch / ARCHIVE]
