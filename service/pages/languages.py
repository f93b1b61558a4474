"""The links from a page to itself in the monitor's other languages."""

from urllib.parse import urlencode

from babel import Locale
from fastapi import Request

from dryline.core.language import language
from dryline.core.wording import capital
from service.api.dependencies import monitor_of


def other_languages(request: Request) -> list[tuple[str, str]]:
    """Each one's name for itself, and the address."""
    return [
        (
            capital(Locale.parse(tag, sep="-").display_name or tag),
            f"?{urlencode({**request.query_params, 'language': tag})}",
        )
        for tag in monitor_of(request).config.languages
        if tag != language().tag
    ]
