"""Chromium, with no window."""

import os
import shutil
import subprocess
import tempfile

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "msedge"))), None)
_QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


def open_page(file, *options):
    """What it prints."""
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = [f"--{flag}" for flag in ("headless", "hide-scrollbars", f"user-data-dir={profile}", *_QUIET.split())]
        command = [CHROMIUM, *flags, *as_root, *options, file.absolute().as_uri()]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
