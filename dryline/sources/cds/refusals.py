"""Telling the CDS's refusals apart, each with its cure."""

import re

import requests

from dryline.errors import SourceError
from dryline.sources.transfer import PassingError


class TooLargeError(SourceError):
    """The request costs more than the CDS allows."""


class NotAvailableError(SourceError):
    """The CDS does not have all that was asked for."""


class NoDataError(SourceError):
    """The request is sound, and nothing matches it."""


class StillWaitingError(SourceError):
    """The job is in the queue, and a later run picks it up."""


class JobGoneError(PassingError):
    """The job, or its result, is no longer there."""


def unaccepted_terms(site: str, links: list[str]) -> str:
    return (
        f"The terms of {site} are not accepted. They are apart from a data set's licence. With "
        f"the key's account, accept them once at {' and '.join(links) or site}"
    )


def unaccepted_licence(site: str, dataset: str) -> str:
    return (
        f"The licence of {dataset} is not accepted. "
        f"Accept it once at {site}/datasets/{dataset}?tab=download, with the key's account."
    )


def explain(response: requests.Response, *, dataset: str, site: str, key_name: str) -> SourceError:
    """Turn a 4xx reply into the error that says what to do. `site` is the store's web site."""
    try:
        body = response.json()
        said = " ".join(str(body[key]) for key in ("title", "detail", "traceback") if key in body)
    except (ValueError, TypeError):
        said = f"HTTP {response.status_code}"
    text, status = said.lower(), response.status_code
    links = re.findall(r"https?://[^\s,]+[^\s,.]", said.partition("Missing policies")[2])
    said = " ".join(said.split())[:200].rstrip(".")
    if status == 401:
        return SourceError(
            f"The CDS did not accept the key. Copy your token from {site}/profile into {key_name}."
        )
    if "site policies" in text or "missing policies" in text:
        return SourceError(unaccepted_terms(site, links))
    if "licence" in text and "accepted" in text:
        return SourceError(unaccepted_licence(site, dataset))
    if "cost limits exceeded" in text or "too large" in text:
        return TooLargeError(
            f"The smallest request for {dataset} is still too large. Choose a smaller area."
        )
    if "queued requests" in text:
        return PassingError("its queue is full for your account")
    if "available yet" in text:
        return NotAvailableError(
            f"What was asked of {dataset} is not available yet. The next update asks again."
        )
    if "no data" in text or "no entries found" in text:
        return NoDataError(
            f"The CDS found no data in {dataset} ({said}). Check the area and the start."
        )
    if status == 403:
        return SourceError(
            f"The CDS has closed {dataset} ({said}). See the notices at {site}/datasets/{dataset}."
        )
    if status == 404 and "/jobs/" in response.url:
        return JobGoneError("it lost the job")
    if status == 404:
        return SourceError(f"{site} has no data set {dataset}. Check the url, which ends in /api.")
    if "/jobs/" in response.url:
        return SourceError(
            f"The CDS job for {dataset} failed ({said}). The next update asks again."
        )
    return SourceError(
        f"The CDS refused the request for {dataset} as invalid ({said}). "
        f"Compare it with the form at {site}/datasets/{dataset}, or upgrade Dryline."
    )
