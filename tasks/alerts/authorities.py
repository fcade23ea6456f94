"""The certificate authorities that HTTPS trusts. A closed network has its own, which `requests` ignores."""

import os
import re
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

_CERTIFICATE = re.compile(rb"-----BEGIN CERTIFICATE-----.+?-----END CERTIFICATE-----", re.DOTALL)


@contextmanager
def trusted_bundle() -> Iterator[str | None]:
    """A file of the system's authorities and those that `requests` has, or None if none can be written."""
    try:
        folder = TemporaryDirectory()
    except OSError:
        yield None
        return
    with folder:
        bundle = Path(folder.name, "authorities.pem")
        try:
            bundle.write_bytes(b"\n".join(dict.fromkeys(_certificates())))
        except OSError:
            yield None
        else:
            yield str(bundle)


def _certificates() -> Iterator[bytes]:
    from requests.utils import DEFAULT_CA_BUNDLE_PATH

    # This has Windows's stores and OpenSSL's file, but not OpenSSL's folder, which is searched on demand.
    for certificate in ssl.create_default_context().get_ca_certs(binary_form=True):
        yield ssl.DER_cert_to_PEM_cert(certificate).strip().encode()
    system = ssl.get_default_verify_paths()
    named = (os.environ.get(variable) for variable in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"))
    for place in map(Path, filter(None, (system.cafile, system.capath, DEFAULT_CA_BUNDLE_PATH, *named))):
        for file in sorted(place.glob("*.[0-9]")) if place.is_dir() else [place]:
            with suppress(OSError):
                yield from _CERTIFICATE.findall(file.read_bytes())
