"""`python -m benchmarks [NAME...]`: time Dryline beside its peers, and print a Markdown table."""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path

DEFAULT = ("indices", "gauge", "release", "storing", "serving", "scaling", "idle", "archive")


def main(names: list[str]) -> None:
    sources = Path(__file__).parent.glob("*.py")
    known = sorted(path.stem for path in sources if "\ndef run(" in path.read_text("utf-8"))
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark {min(unknown)!r}. Choose from: {', '.join(known)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Against | Ours | Theirs | Ratio | Target | Met | Checked |")
    print("|---|---|---|---|---|---|---|---|")
    for name in names or DEFAULT:
        for row in import_module(f"benchmarks.{name}").run():
            cells = (
                row.work,
                row.against,
                f"{row.ours:,.4g} {row.unit}",
                f"{row.theirs:,.4g} {row.unit}",
                f"{row.ratio:,.4g}",
                row.target,
                "yes" if row.met else "NO",
                row.agreement,
            )
            print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
