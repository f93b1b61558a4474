"""Draw the notebook tutorial's pictures from its own code: `python -m tests.docs.draw_pictures`."""

import contextlib
import tempfile

import matplotlib.pyplot as plt

from tests.docs.manual import ROOT, examples

if __name__ == "__main__":
    names = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for example in examples(ROOT / "docs/notebook.md", "python"):
            exec(example.text, names)
            if example.picture:
                plt.savefig(ROOT / "docs" / example.picture, dpi=100, bbox_inches="tight")
            plt.close("all")
