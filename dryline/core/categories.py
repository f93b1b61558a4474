"""The drought categories D0-D4, cut at the US Drought Monitor's percentiles."""

from statistics import NormalDist

NO_DROUGHT = -1
LABELS = ("D0", "D1", "D2", "D3", "D4")
PROBABILITIES = (0.30, 0.20, 0.10, 0.05, 0.02)
THRESHOLDS = tuple(NormalDist().inv_cdf(probability) for probability in PROBABILITIES)
DESCRIPTIONS = (
    "abnormally dry",
    "moderate drought",
    "severe drought",
    "extreme drought",
    "exceptional drought",
)
COLOURS = ("#FFFF00", "#FCD37F", "#FFAA00", "#E60000", "#730000")


def category_label(code: float | None) -> str | None:
    """The text of a category code. Missing stays missing: it is never "none".

    >>> [category_label(code) for code in (-1, 2, float("nan"))]
    ['none', 'D2', None]
    """
    if code is None or code != code:
        return None
    return "none" if code == NO_DROUGHT else LABELS[int(code)]
