"""Finds the state folder. It reads the configuration without the methods' models, so that `status` starts quickly."""

import hashlib
import os
from pathlib import Path

import platformdirs

from monitor.core.text_files import InputError, read_toml

DEFAULT_FILE = Path("config.toml")
NO_FOLDER = "No data folder: name one, or set `folder` in the configuration file"


def state_folder(folder: Path | None, config: Path | None) -> Path:
    """The state folder that the configuration names, or else one in the user's profile.

    By default each data folder has its own, so that the daemons of two folders do not meet.
    """
    file = config or DEFAULT_FILE
    keys = {}
    if config or file.is_file():
        keys = {key.lower(): value for key, value in read_toml(file).items()}
    if keys.get("state"):
        return file.parent / with_home(str(keys["state"]))
    if folder:
        owner = folder
    elif keys.get("instruments"):
        owner = file
    elif keys.get("folder"):
        owner = file.parent / with_home(str(keys["folder"]))
    else:
        raise InputError(NO_FOLDER)
    return account_folder() / path_hash(owner)


def with_home(text: str) -> Path:
    """A configured path, in which a leading ~ is a user's home folder. A ~ that names no user is left as it is."""
    return Path(os.path.expanduser(text))  # noqa: PTH111


def account_folder() -> Path:
    """The folder in this user's profile that holds the default state folders, and what no other user may change."""
    return platformdirs.user_state_path("gcms-monitor", appauthor=False)


def path_hash(path: Path) -> str:
    """A short name that is the same for each spelling of a path."""
    return hashlib.sha256(os.fsencode(os.path.normcase(absolute(path)))).hexdigest()[:12]


def is_same_name(one: str, other: str) -> bool:
    """Whether two names of instruments differ only in spelling. An instrument with no name is called by its path."""
    if Path(one).is_absolute():
        return os.path.normcase(one) == os.path.normcase(other)
    return one.lower() == other.lower()


def absolute(path: Path) -> str:
    """The absolute path with links left unresolved, so that a mapped drive keeps its name while its share is away."""
    return os.path.abspath(path)  # noqa: PTH100
