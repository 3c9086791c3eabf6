"""Runs the real command as other users. Only root can, and only on Linux."""

import os
import shutil
import subprocess
import sys
import sysconfig
from functools import cache

import pytest

from tests.processes import ROOT

# The numbers need no accounts.
MONITOR = 61001
ANA = 61002
BOB = 61003


def command_of(user, umask=0o022):
    """The command `gcms-monitor`, as this user would run it."""
    return [*python_of(user), "-c", f"import os; os.umask({umask}); from monitor.cli import main; main()"]


def python_of(user):
    return _python_of(user, _usable_python())


def _python_of(user, python):
    path = os.pathsep.join([str(ROOT), sysconfig.get_path("purelib")])
    switch = ["setpriv", f"--reuid={user}", f"--regid={user}", "--clear-groups"]
    return [*switch, "env", f"PYTHONPATH={path}", python]


@cache
def _usable_python():
    """This Python or, if it is inside root's home folder, the system's of the same version."""
    if sys.platform != "linux" or os.geteuid() or not shutil.which("setpriv"):
        pytest.skip("only root on Linux can act as other users, with setpriv")
    system = shutil.which("python{}.{}".format(*sys.version_info), path=os.defpath)
    for python in filter(None, (sys.executable, system)):
        probe = [*_python_of(ANA, python), "-c", "import monitor.cli, sqlite3, pydantic"]
        if subprocess.run(probe, capture_output=True, cwd="/").returncode == 0:
            return python
    pytest.skip("other users cannot run this Python and this checkout")
