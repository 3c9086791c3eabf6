"""Where the state folder is. It reads the configuration without the methods' models, which `status` has no time for."""

import hashlib
import os
from pathlib import Path

import platformdirs

from monitor.core.text_files import InputError, read_toml

DEFAULT_FILE = Path("config.toml")
NO_FOLDER = "No data folder: name one, or set `folder` in the configuration file"


def state_folder(folder: Path | None, config: Path | None) -> Path:
    """By default each data folder has its own, so that two watchers of different folders do not meet."""
    file = config or DEFAULT_FILE
    keys = {key.lower(): value for key, value in read_toml(file).items()} if config or file.is_file() else {}
    if keys.get("state"):
        return file.parent / Path(str(keys["state"])).expanduser()
    if not (folder or keys.get("instruments") or keys.get("folder")):
        raise InputError(NO_FOLDER)
    owner = folder or (file if keys.get("instruments") else file.parent / Path(str(keys["folder"])).expanduser())
    digest = hashlib.sha256(os.fsencode(os.path.normcase(absolute(owner)))).hexdigest()
    return platformdirs.user_state_path("gcms-monitor", appauthor=False) / digest[:12]


def absolute(path: Path) -> str:
    """Not resolved: a mapped drive must have the same name while its share is away."""
    return os.path.abspath(path)  # noqa: PTH100
