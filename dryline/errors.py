"""Errors meant for people: one or two lines that name the file, place, cause and cure."""

NOTHING_YET = "Nothing is published yet. Run `dryline calibrate`, then `dryline update`."


class DrylineError(Exception):
    """A failure that the user can cure. The command line prints it without a traceback."""


class InputError(DrylineError, ValueError):
    """A file or an array cannot be used as it is."""


class ShortRecordError(InputError):
    """There are too few years or events to fit a model."""


class ConfigError(DrylineError, ValueError):
    """A setting is missing, unknown or wrong."""


class CalibrationError(DrylineError, ValueError):
    """A frozen model is absent, damaged, or does not fit the data it is given."""


class SourceError(DrylineError):
    """A provider did not deliver."""


class DrylineWarning(UserWarning):
    """The result stands, but the user should know its weakness."""


class FewYearsWarning(DrylineWarning):
    """Some calendar months have only `years` of `variables` in the `reference` period."""

    def __init__(
        self, years: int, variables: str, reference: tuple[int, int], advised: int
    ) -> None:
        super().__init__(years, variables, reference, advised)
        self.years, self.variables = years, variables
        self.reference, self.advised = reference, advised

    def __str__(self) -> str:
        first, last = self.reference
        return (
            f"Some calendar months have only {self.years} years of {self.variables} in the "
            f"reference period {first}-{last}; {self.advised} are advised. "
            "Extremes are less certain."
        )
