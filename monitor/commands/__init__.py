"""The commands of `gcms-monitor`.

Each imports what it needs when it runs, so that `--help` is quick. A command's docstring is its line in the list of
commands, and its epilog has the details.
"""
