"""A certificate that is signed by itself."""

import subprocess

from tests.support.programs import program


def make_certificate(folder, names="DNS:localhost"):
    """Return its file, and its key's."""
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    make = f"req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName={names}"
    subprocess.run(
        [program("openssl"), *make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    return certificate, key
