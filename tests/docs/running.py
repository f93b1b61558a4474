"""Running a page's Python and its commands on files, in this process and on the samples."""

import re
from contextlib import nullcontext
from itertools import cycle, islice
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import typer
from numpy.random import SeedSequence

from dryline.stats import parallel
from service.cli import build_app
from service.cli.commands import FILES_PANEL
from tests.docs.manual import commands, examples
from tests.support.extremes import run_command

APP = typer.main.get_command(build_app())
_DRAWS = 4


def resolve(arguments):
    """The command that these arguments call, once all its flags are found to be real."""
    command, context = APP, None
    while True:
        context = command.context_class(command, parent=context, **command.context_settings)
        _, arguments, _ = command.make_parser(context).parse_args(list(arguments))
        if not (arguments and hasattr(command, "commands")):
            return command
        command, arguments = command.commands[arguments[0]], arguments[1:]


def _needs_a_monitor(arguments):
    try:
        command = resolve(arguments)
    except Exception:  # running it shows what is wrong with it
        return False
    on_files = command.rich_help_panel in (FILES_PANEL, "Planning")
    return not on_files and command.name not in ("advice", "agreement")


def steps(page):
    """In the page's order: each block of Python as a string, and each command as a tuple."""
    if page.name == "tutorial.md":  # it builds a monitor, and has a test of its own
        return []
    found = []
    for example in examples(page, "python", "sh"):
        if example.language == "python":
            found.append(example.text)
        else:
            found += [tuple(call) for call in commands(example) if not _needs_a_monitor(call)]
    return found


def not_yet_run(page_steps, known):
    """The steps that are not among `known`, with the earlier ones that they may build on."""
    chosen = []
    for step in reversed(page_steps):
        if step not in known or any(_may_build_on(later, step) for later in chosen):
            chosen.insert(0, step)
    return chosen


def _may_build_on(later, earlier):
    """Python goes on with the names of earlier Python, and any step may read a command's output."""
    if isinstance(earlier, str):
        return isinstance(later, str)
    outputs = re.findall(r"(?:--output|-o) (\S+)", " ".join(earlier))
    read = re.sub(r"(?:--output|-o) \S+", "", later if isinstance(later, str) else " ".join(later))
    return any(path in read for path in outputs)


def run_steps(page_steps, name):
    names = {}
    for step in page_steps:
        if isinstance(step, str):
            exec(compile(step, name, "exec"), names)
        else:
            run_command(*_expanded(step))
        plt.close("all")


def _expanded(words):
    for word in words:
        yield from sorted(Path().glob(word)) if "*" in word else [word]


def few_draws(page):
    """Each resampling repeats its first draws: all its code runs, in a fraction of the time."""
    if page.name == "notebook.md":  # its plot needs intervals that hold their estimates
        return nullcontext()
    in_full = parallel.parallel_map

    def repeating(work, items, **options):
        if not all(isinstance(item, SeedSequence) for item in items):
            return in_full(work, items, **options)
        return list(islice(cycle(in_full(work, items[:_DRAWS], **options)), len(items)))

    return mock.patch.object(parallel, "parallel_map", repeating)
