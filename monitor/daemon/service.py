"""Writes the Windows scheduled task or the systemd unit that starts the daemon at boot and after it stops."""

import getpass
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape

NAME = "gcms-monitor"


def systemd_unit(command: Sequence[str]) -> bytes:
    """The unit file that keeps this command running as the current user."""

    def quoted(word: str) -> str:
        for plain, escaped in (("\\", "\\\\"), ('"', '\\"'), ("\n", "\\n"), ("%", "%%"), ("$", "$$")):
            word = word.replace(plain, escaped)
        return f'"{word}"'

    return f"""[Unit]
Description=QC monitor for a GC/MS
After=network-online.target remote-fs.target
StartLimitIntervalSec=0

[Service]
User={getpass.getuser()}
ExecStart={" ".join(map(quoted, command))}
Restart=always
RestartSec=10
# Status 1 says that a run failed its checks.
SuccessExitStatus=1
# An alert that is on its way is left to arrive.
KillMode=process

[Install]
WantedBy=multi-user.target
""".encode()


def windows_task(command: Sequence[str]) -> bytes:
    """The scheduled task's XML file that keeps this command running as the current user.

    Task Scheduler does not start a program again after it ends, so a trigger tries every minute.
    """
    return f"""<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo><Description>QC monitor for a GC/MS</Description></RegistrationInfo>
  <Triggers>
    <BootTrigger><Enabled>true</Enabled></BootTrigger>
    <TimeTrigger>
      <Repetition><Interval>PT1M</Interval><StopAtDurationEnd>false</StopAtDurationEnd></Repetition>
      <StartBoundary>2020-01-01T00:00:00</StartBoundary>
      <Enabled>true</Enabled>
    </TimeTrigger>
  </Triggers>
  <Principals>
    <Principal id="Author">
      <UserId>{escape(getpass.getuser())}</UserId>
      <LogonType>Password</LogonType>
      <RunLevel>LeastPrivilege</RunLevel>
    </Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <StartWhenAvailable>true</StartWhenAvailable>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <Priority>7</Priority>
  </Settings>
  <Actions Context="Author">
    <Exec>
      <Command>{escape(subprocess.list2cmdline(command[:1]))}</Command>
      <Arguments>{escape(subprocess.list2cmdline(command[1:]))}</Arguments>
    </Exec>
  </Actions>
</Task>
""".replace("\n", "\r\n").encode("utf-16")


def error_log_beside(task_file: Path) -> Path:
    """Where a scheduled task logs its errors. The user has just written the task's file, and so may write there."""
    return task_file.with_name(f"{NAME}-errors.log")


def how_to_install(file: Path, *, windows: bool) -> str:
    """The commands that install the task or unit in this file, as text for the user."""
    if windows:
        create = ["schtasks", "/Create", "/TN", NAME, "/XML", str(file), "/RU", getpass.getuser(), "/RP", "*"]
        return (
            f"As an administrator:\n  {subprocess.list2cmdline(create)}\n"
            f'The account {getpass.getuser()} needs the right "Log on as a batch job".\n'
            f"If the monitor cannot start, it says why in {error_log_beside(file)}"
        )
    return (
        f"As root:\n  cp {shlex.quote(str(file))} /etc/systemd/system/{NAME}.service\n  systemctl enable --now {NAME}"
    )
