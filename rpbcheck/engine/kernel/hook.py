"""The Hatch build hook that compiles the kernel. If that fails, the package is built without it."""

import os
import runpy
import shutil
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_KERNEL = Path("rpbcheck", "engine", "kernel")


class KernelHook(BuildHookInterface[Any]):
    _scratch: Path | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        sources = Path(self.root, _KERNEL)
        if version != "editable":
            self._scratch = Path(mkdtemp())
        try:
            built = runpy.run_path(str(sources / "build.py"))["build"](self._scratch or sources)
        except Exception as error:
            if os.environ.get("RPBCHECK_KERNEL") == "compiled":
                raise
            self.app.display_warning(
                f"The kernel was not compiled, so proofs will be slow: {error}"
            )
            return
        if self._scratch:
            build_data["force_include"][str(built)] = (_KERNEL / built.name).as_posix()
            build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._scratch:
            shutil.rmtree(self._scratch)
