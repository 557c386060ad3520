"""The workflows, cluster profiles and tables that come with the package."""

from os import PathLike
from pathlib import Path

from sweep.errors import InputError, did_you_mean


def folder(kind: str) -> Path:
    """`workflows`, `cluster` or `data`: inside an installed wheel, or beside a checkout's code."""
    package = Path(__file__).parent.parent
    installed = package / "_shipped" / kind
    return installed if installed.is_dir() else package.parent / kind


def names(kind: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder(kind).glob("*.toml"))}


def locate(name: str | PathLike[str], kind: str) -> Path:
    """The user's own file if there is one, else the shipped file of that name."""
    path, shipped = Path(name).expanduser(), names(kind)
    if path.is_file():
        return path
    if str(name) in shipped:
        return shipped[str(name)]
    if path.is_dir():
        raise InputError(f"{name} is a folder; give a TOML file")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"there is no file {name}; check the path, or see `sweep example`")
    raise InputError(f"{name} is neither a file nor a shipped name; {did_you_mean(name, shipped)}")
