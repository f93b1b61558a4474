"""`[[recipients]]` and `[mail]`: who is told what, and how. Secrets stay in the environment.

[mail]
host = "smtp.example.org"
sender = "drought@water.example.org"
user = "drought"
password = "${SMTP_PASSWORD}"

[[recipients]]
id = "north"
email = ["duty@north.example.org"]
webhook = "https://north.example.org/dryline"
webhook_secret = "${NORTH_SECRET}"
apprise = ["${NORTH_CHAT}"]
regions = ["upper-valley"]
language = "pt"
lowest_levels = { drought = "D2", compound_flood = "severe" }
"""

import re
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from dryline.core.hazards import HAZARDS, SEVERITIES, Hazard, Severity
from dryline.core.options import Name, Section
from dryline.core.records import Alert
from dryline.monitor.config.languages import Language
from dryline.sources.options import WebAddress

DroughtLevel = Literal["D1", "D2", "D3", "D4"]


def _from_environment(text: str) -> str:
    if not re.fullmatch(r"\$\{\w+\}", text, re.ASCII):
        raise ValueError('this is a secret: put it in the environment and write "${NAME}"')
    return text


def _plain_address(text: str) -> str:
    if not re.fullmatch(r"[\w+'-]+(\.[\w+'-]+)*@[\w-]+(\.[\w-]+)*", text, re.ASCII):
        raise ValueError("write one plain address, such as duty@example.org")
    return text


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Secret = Annotated[str, AfterValidator(_from_environment)]
MailAddress = Annotated[str, AfterValidator(_plain_address)]
OneOrMore = BeforeValidator(_listed)


class MailConfig(Section):
    host: str = Field(min_length=1)
    security: Literal["starttls", "tls", "none"] = "starttls"
    # Default: 587, 465 or 25, by `security`.
    port: int | None = Field(None, ge=1, le=65535)
    sender: MailAddress
    user: str | None = None
    password: Secret | None = None

    @model_validator(mode="after")
    def _check_login(self) -> Self:
        if (self.user is None) != (self.password is None):
            raise ValueError("give both user and password, or neither")
        if self.password and self.security == "none":
            raise ValueError('a password is never sent in the clear: use "starttls" or "tls"')
        return self


class Recipient(Section):
    id: Name
    email: Annotated[tuple[MailAddress, ...], OneOrMore] = ()
    webhook: WebAddress | None = None
    webhook_secret: Secret | None = None
    # Whole Apprise URLs, since any part of one may be a token.
    apprise: Annotated[tuple[Secret, ...], OneOrMore] = ()
    # Default: the monitor's first.
    language: Language | None = None

    # With neither, every place. A region brings the stations and the regions in it.
    regions: Annotated[tuple[str, ...], OneOrMore] = ()
    stations: Annotated[tuple[str, ...], OneOrMore] = ()
    # Of the regions' alerts, only those of these layers. Default: all.
    layers: Annotated[tuple[str, ...] | None, OneOrMore] = None
    hazards: Annotated[tuple[Hazard, ...], OneOrMore] = Field(
        default_factory=lambda: tuple(HAZARDS)
    )
    lowest_levels: dict[Hazard, Literal[DroughtLevel, Severity]] = Field(default_factory=dict)
    # Also the messages that leave an alert's level as it is.
    updates: bool = False
    bulletins: bool = True
    # A one-page note on this month so far, once a week.
    weekly_note: bool = False
    # An update's bulletins and monthly alerts in one message.
    digest: bool = False
    # Also what goes wrong with the monitor itself.
    operator: bool = False
    # Also each draft that waits for sign-off.
    reviewer: bool = False

    def channels(self) -> list[str]:
        """Its ways of being reached. The outbox keeps these names, which hold no secret."""
        names = [f"email {address}" for address in self.email]
        names += ["webhook"] if self.webhook else []
        return list(dict.fromkeys(names + [f"apprise {secret}" for secret in self.apprise]))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.channels():
            raise ValueError("give an email, a webhook or an apprise channel")
        if (self.webhook is None) != (self.webhook_secret is None):
            raise ValueError("a webhook is signed: give both webhook and webhook_secret")
        for hazard, level in self.lowest_levels.items():
            if not HAZARDS[hazard].in_categories and level in get_args(DroughtLevel):
                raise ValueError(f"the levels of {hazard} are {', '.join(SEVERITIES)}")
        return self


_RANKS = {
    name: rank for scale in (get_args(DroughtLevel), SEVERITIES) for rank, name in enumerate(scale)
}


def concerns(
    alert: Alert, recipient: Recipient, regions: Collection[str], layer: str | None = None
) -> bool:
    """Whether it is of their hazards, levels and places. `regions` are those that it lies in."""
    station = None if alert.place_kind == "region" else alert.place_id
    return follows(recipient, alert.hazard, alert.severity, regions, layer, station)


def follows(
    recipient: Recipient,
    hazard: str,
    level: str,
    regions: Collection[str],
    layer: str | None,
    station: str | None = None,
) -> bool:
    """As `concerns`. The `level` is a severity, or a category from D1 on."""
    lowest = _RANKS[recipient.lowest_levels.get(hazard, "minor")]
    if hazard not in recipient.hazards or _RANKS[level] < lowest:
        return False
    if layer and recipient.layers is not None and layer not in recipient.layers:
        return False
    if not (recipient.regions or recipient.stations):
        return True
    return station in recipient.stations or any(region in regions for region in recipient.regions)
