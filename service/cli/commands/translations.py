"""`dryline translations`"""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(translations)


def translations(
    context: typer.Context,
    language: Annotated[str, typer.Argument(metavar="LANGUAGE", help="Such as de or pt-BR.")],
) -> None:
    """Write the file in which to correct a language's words, or to add a language.

    Run it again after an upgrade: it adds the new sentences and keeps your translations.
    """
    import dryline
    import flows
    import service
    from dryline.core.language.catalogues import language_tag
    from dryline.core.language.sources import collect_sentences, update_catalogue
    from dryline.errors import ConfigError
    from dryline.monitor.config.monitor import CONFIG_FILE

    tag, folder = language_tag(language), context.obj
    if not (folder / CONFIG_FILE).is_file():
        raise ConfigError(f"{folder} holds no {CONFIG_FILE}. Name the monitor with --monitor DIR.")
    sentences = collect_sentences(Path(code.__path__[0]) for code in (dryline, flows, service))
    state = update_catalogue(sentences, tag, folder)
    print(
        f"Wrote {state.path}: {len(sentences):,} sentences, {state.own:,} in your own words, "
        f"{state.lacking:,} shown in English."
    )
    if state.faults:
        raise ConfigError("\n".join([f"{state.path} has faults:", *state.faults]))
