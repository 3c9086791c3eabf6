"""Shows how far a long task has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress


@contextmanager
def progress_bar(words: str, *, quiet: bool = False) -> Iterator[Callable[[int, int], None]]:
    """Show a bar on standard error, if that is a terminal. Yields the function to call with done and total."""
    errors = Console(stderr=True)
    is_hidden = quiet or not errors.is_terminal
    with Progress(console=errors, transient=True, disable=is_hidden, redirect_stdout=False) as progress:
        task = progress.add_task(words, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)
