"""Flags that take several paths, as a shell's `*.csv` gives them."""

from typing import Any

from typer.core import TyperCommand

_LISTS = ("--files", "--regions", "--gauges")


class SeveralPaths(TyperCommand):
    """Reads `--files A B` as `--files A --files B`.

    If the command's own argument has not come by then, it is the last path.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        counts = {
            flag: option.nargs
            for option in self.params
            for flag in option.opts
            if not getattr(option, "is_flag", False)
        }
        words: list[str] = []
        flag, values, added, has_argument = "", 0, 0, False
        for word in args:
            if values:
                values -= 1
            elif word.startswith("-"):
                flag, values = word.partition("=")[0], counts.get(word, 0)
            elif flag in _LISTS:
                added = len(words)
                words.append(flag)
            else:
                has_argument = True
            words.append(word)
        if added and not has_argument:
            del words[added]
        return super().parse_args(ctx, words)
