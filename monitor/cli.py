"""The command line: gathers the commands, and turns errors into messages and exit statuses."""

import sys
import traceback

import click

from monitor import __version__
from monitor.commands import files, installing, planning, reports, setting_up, state, verifying, watching
from monitor.commands.options import COULD_NOT_RUN
from monitor.commands.streams import prepare_streams
from monitor.core.text_files import InputError

_INTERRUPTED = 130  # the shell's status for a program that Ctrl+C ended
_VERBOSE_FLAG = "--verbose"
_COMMANDS = (
    watching.demo,
    setting_up.init,
    watching.watch,
    watching.service,
    state.dashboard,
    state.status,
    state.history,
    state.acknowledge,
    state.correct,
    files.check,
    planning.plan,
    reports.report,
    reports.export,
    files.study,
    files.methods,
    files.inspect,
    setting_up.import_files,
    setting_up.compounds,
    verifying.compare,
    verifying.doctor,
    installing.portable,
)


class _InOrder(click.Group):
    """Lists the commands in the order in which they were added, not by the alphabet."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


def _show_diagnostics(_context: click.Context, _option: click.Parameter, is_verbose: bool) -> None:
    if is_verbose:
        from monitor.state.diagnostics import log_to_standard_error  # Other starts are quicker without it.

        log_to_standard_error()


_VERBOSE = click.option(
    _VERBOSE_FLAG,
    is_flag=True,
    expose_value=False,
    callback=_show_diagnostics,
    help="Print diagnostics on standard error.",
)


@click.group(
    cls=_InOrder,
    epilog="Exit status: 0 nothing failed, 1 a check failed, 2 could not run.",
    context_settings={"show_default": True},
)
@click.version_option(__version__, message="%(version)s", help="Print the version.")
@_VERBOSE
def app() -> None:
    """Judges GC/MS runs against EPA methods for volatiles and semivolatiles while the instrument acquires them."""


for command in _COMMANDS:
    command.short_help = command.help
    app.add_command(_VERBOSE(command))


def main() -> None:
    """Run the command that the arguments name. Exits with status 2 if it could not run."""
    prepare_streams()
    command_name = next((word for word in sys.argv[1:] if word != _VERBOSE_FLAG), None)
    try:
        # Windows' shell leaves wildcards to the program. Outside `import`, a * or a %NAME% is the user's text.
        app(prog_name="gcms-monitor", standalone_mode=False, windows_expand_args=command_name == "import")
    except click.ClickException as error:
        error.show()
        sys.exit(COULD_NOT_RUN)
    except InputError as error:
        for line in str(error).split("\n"):
            printable = "".join(character if character.isprintable() else "?" for character in line)
            print(f"gcms-monitor: {printable}", file=sys.stderr)
        sys.exit(COULD_NOT_RUN)
    except Exception as error:  # Python's own status for a crash is 1, which here would mean that a check failed.
        if isinstance(error.__cause__, KeyboardInterrupt):
            sys.exit(_INTERRUPTED)
        traceback.print_exc()
        sys.exit(COULD_NOT_RUN)
