"""The command line."""

import io
import sys
import traceback

import click

from monitor import __version__
from monitor.commands import files, reports, setting_up, state, verifying, watching
from monitor.commands.options import COULD_NOT_RUN
from monitor.core.text_files import InputError

_INTERRUPTED = 130


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrder,
    epilog="Exit status: 0 nothing failed, 1 a check failed, 2 could not run.",
    context_settings={"show_default": True},
)
@click.version_option(__version__, message="%(version)s", help="Print the version.")
def app() -> None:
    """Judges GC/MS runs against the EPA volatiles methods while the instrument is still acquiring them."""


for command in (
    *(watching.demo, setting_up.init, watching.watch, watching.service),
    *(state.dashboard, state.status, state.history, state.acknowledge, state.correct),
    *(files.check, reports.report, reports.export, files.study, files.methods, files.inspect),
    *(setting_up.import_files, setting_up.compounds, verifying.compare, verifying.doctor),
):
    command.short_help = command.help
    app.add_command(command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name outside the console's code page must not stop the monitor
            stream.reconfigure(errors="replace")
    try:
        # Windows' shell leaves wildcards to the program. Outside `import`, a * or a %NAME% is the user's text.
        app(prog_name="gcms-monitor", standalone_mode=False, windows_expand_args=sys.argv[1:2] == ["import"])
    except click.ClickException as error:
        error.show()
        sys.exit(COULD_NOT_RUN)
    except InputError as error:
        lines = ("".join(c if c.isprintable() else "?" for c in line) for line in str(error).split("\n"))
        print("\n".join(f"gcms-monitor: {line}" for line in lines), file=sys.stderr)
        sys.exit(COULD_NOT_RUN)
    except Exception as error:  # Python's own status for a crash is 1, which here would mean that a check failed
        if isinstance(error.__cause__, KeyboardInterrupt):
            sys.exit(_INTERRUPTED)
        traceback.print_exc()
        sys.exit(COULD_NOT_RUN)
