"""Signing CAP messages with the agency's key, as an enveloped XML signature."""

import logging
import os
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from dryline.errors import ConfigError

KEY_VARIABLE = "DRYLINE_CAP_KEY"
_EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"


def signed(message: bytes) -> bytes:
    """The message, signed if a key is named. A warning is not held back for a key that fails."""
    try:
        credentials = _credentials()
    except ConfigError as error:
        logging.getLogger("dryline.cap").error("%s", error)
        return message
    if credentials is None:
        return message
    from lxml import etree
    from signxml import XMLSigner

    key, certificates, algorithm = credentials
    # WMO's validator drops the white space between elements before it checks the signature.
    root = etree.fromstring(message, etree.XMLParser(remove_blank_text=True))
    signer = XMLSigner(signature_algorithm=algorithm, c14n_algorithm=_EXCLUSIVE)
    root = signer.sign(root, key=key, cert=certificates)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def signing_problem() -> str | None:
    """Why messages go out unsigned although a key is named."""
    try:
        _credentials()
    except ConfigError as error:
        return str(error)
    return None


def _credentials() -> tuple[Any, list[Any], str] | None:
    if not (path := os.environ.get(KEY_VARIABLE)):
        return None
    try:
        key, certificates, algorithm = _parse(Path(path).read_bytes())
        if (end := certificates[0].not_valid_after_utc) < datetime.now(UTC):
            raise ConfigError(f"its certificate expired on {end:%Y-%m-%d}")
    except (OSError, ConfigError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise ConfigError(
            f"CAP messages go out unsigned. The file in {KEY_VARIABLE} cannot be used: {cause}."
        ) from None
    return key, certificates, algorithm


@lru_cache(maxsize=1)
def _parse(pem: bytes) -> tuple[Any, list[Any], str]:
    from cryptography import x509
    from cryptography.hazmat.primitives.asymmetric import ec, rsa
    from cryptography.hazmat.primitives.serialization import load_pem_private_key

    try:
        key, certificates = load_pem_private_key(pem, None), x509.load_pem_x509_certificates(pem)
    except (ValueError, TypeError):
        raise ConfigError(
            "it must hold, as PEM, a key with no password and its certificate"
        ) from None
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise ConfigError("its key is neither RSA nor ECDSA")
    if certificates[0].public_key() != key.public_key():
        raise ConfigError("its first certificate is not that of its key")
    return key, certificates, "rsa-sha256" if isinstance(key, rsa.RSAPrivateKey) else "ecdsa-sha256"
