"""Outputs that never harm an input, replace only on request, and appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gyro_denoise.errors import InputError

_BAG_PARTS = (".db3", ".db3-wal", ".db3-shm", ".mcap", ".zstd", "metadata.yaml")


class Outputs:
    """All that one run writes. It is staged beside its target and moved there on success."""

    def __init__(self, inputs: Iterable[Path] = (), replace: bool = False) -> None:
        self._inputs = list(inputs)
        self._replace = replace
        self._staged: dict[Path, Path] = {}

    def stage(self, target: Path, folder: bool = False) -> Path:
        """Check `target` now, and return the path to write it to. That path has the same name."""
        self._protect_inputs(target)
        if target.exists() and not (folder and target.is_dir() and not any(target.iterdir())):
            self._check_replaceable(target, folder)
        if not target.absolute().parent.is_dir():
            raise InputError(f"the folder {target.parent} does not exist; create it first")
        resolved = target.resolve()
        if resolved in self._staged:
            raise InputError(f"{target} is named for two outputs; give each its own path")
        try:
            scratch = tempfile.mkdtemp(prefix=".gyro-denoise-", dir=resolved.parent)
        except OSError as error:
            raise InputError(f"cannot write {target}: {error.strerror}; choose another") from None
        self._staged[resolved] = Path(scratch, resolved.name)
        return self._staged[resolved]

    def stage_given(self, targets: Iterable[Path | None]) -> list[Path | None]:
        return [target and self.stage(target) for target in targets]

    def _protect_inputs(self, target: Path) -> None:
        for source in self._inputs:
            if target.exists() and target.samefile(source):
                raise InputError(f"{target} is an input, never overwritten; choose another output")
            if target.resolve() in source.resolve().parents:
                raise InputError(f"{target} holds the input {source}; choose another output")
            if source.resolve() == target.resolve().parent and target.name.endswith(_BAG_PARTS):
                raise InputError(f"{target} would join the input bag; choose another output")

    def _check_replaceable(self, target: Path, folder: bool) -> None:
        if target.is_dir():
            is_bag = all(p.is_file() and p.name.endswith(_BAG_PARTS) for p in target.iterdir())
            if not (folder and is_bag):
                raise InputError(f"{target} is a folder with other content; choose another output")
        elif folder or not target.is_file():
            kind = "a bag folder" if folder else "a regular file"
            raise InputError(f"{target} exists and is not {kind}; choose another output")
        if not self._replace:
            raise InputError(f"{target} exists; pass --force to replace it, or choose another")

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: Any) -> None:
        try:
            if failure is None:
                for target, staged in self._staged.items():
                    _move(staged, target)
        finally:
            for staged in self._staged.values():
                shutil.rmtree(staged.parent, ignore_errors=True)


def _move(staged: Path, target: Path) -> None:
    """Rename. A folder cannot be renamed over another, so the old one steps aside first."""
    old = staged.with_name(staged.name + ".old")
    try:
        if target.is_dir():
            target.rename(old)
        os.replace(staged, target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
