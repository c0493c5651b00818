# Written by `grpckit build --hatch-hook`, which also updates it. Remove this line to make it your own.
"""Generates code from the project's .proto files, and ships it even if Git ignores it."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# An sdist carries the generated files and this list of them, so installing it needs no Node.js.
SHIPPED = "grpckit-artifacts.txt"


class GrpckitHook(BuildHookInterface):  # type: ignore[type-arg]
    _scratch: tempfile.TemporaryDirectory[str] | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        shipped = Path(self.root, SHIPPED)
        if shipped.is_file():
            listing = shipped.read_bytes()
        else:
            listing = self._grpckit("build", "--list", "--python", sys.executable)
        paths = [path for path in listing.decode().splitlines() if not path.startswith("../")]
        # Hatch reads these as .gitignore patterns.
        build_data["artifacts"] += ["/" + re.sub(r"([*?\[\]\\ ])", r"\\\1", path) for path in paths]

        if self.target_name == "sdist" and not shipped.is_file():
            self._scratch = tempfile.TemporaryDirectory()
            copy = Path(self._scratch.name, SHIPPED)
            copy.write_bytes(listing)
            build_data["force_include"][str(copy)] = SHIPPED

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def clean(self, versions: list[str]) -> None:
        if not Path(self.root, SHIPPED).is_file():
            self._grpckit("clean")

    def _grpckit(self, *args: str) -> bytes:
        root = Path(self.root)
        folders = [str(folder / "node_modules" / ".bin") for folder in (root, *root.parents)]
        search = os.pathsep.join([*folders, *os.get_exec_path()])
        program = shutil.which(os.environ.get("GRPCKIT", "grpckit"), path=search)
        if program is None:
            raise RuntimeError(
                "This project needs grpckit to build. Install it with npm, here or globally, "
                "or set GRPCKIT to the path of the program."
            )
        result = subprocess.run([program, *args], cwd=root, stdout=subprocess.PIPE, check=False)
        if result.returncode != 0:
            raise RuntimeError(f"grpckit {args[0]} failed. Its message is above.")
        return result.stdout
