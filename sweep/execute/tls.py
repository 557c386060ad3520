"""The key of a cluster that we start: one self-signed certificate for every role."""

import os
import ssl
from datetime import datetime
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Security

# Valid whatever a node's clock says; the key itself lasts one run. Dask's own starts this instant.
_VALID_FROM, _VALID_UNTIL = datetime(1970, 1, 2), datetime(9999, 12, 31)


def fresh_key() -> tuple[str, str]:
    """A key and its certificate, as PEM."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "sweep")])
    certificate = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=_VALID_FROM,
        not_valid_after=_VALID_UNTIL,
    ).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    return secret.decode(), certificate.public_bytes(pem).decode()


def for_every_role(key: str, certificate: str) -> dict[str, Any]:
    """The arguments of `Security`, from paths or from PEM."""
    return {"require_encryption": True, "tls_ca_file": certificate} | {
        f"tls_{role}_{part}": value
        for role in ("client", "scheduler", "worker")
        for part, value in (("key", key), ("cert", certificate))
    }


class MemoryOnlySecurity(Security):
    """A fresh key that reaches OpenSSL through a pipe. Dask would write it to a temporary file."""

    def __init__(self) -> None:
        super().__init__(**for_every_role(*fresh_key()))  # type: ignore[no-untyped-call]

    def get_connection_args(self, role: str) -> dict[str, Any]:
        return self._arguments(ssl.PROTOCOL_TLS_CLIENT) | {"extra_conn_args": {}}

    def get_listen_args(self, role: str) -> dict[str, Any]:
        return self._arguments(ssl.PROTOCOL_TLS_SERVER)

    def _arguments(self, protocol: int) -> dict[str, Any]:
        own = self.get_tls_config_for_role("worker")  # type: ignore[no-untyped-call]
        context = ssl.SSLContext(protocol)
        context.check_hostname, context.verify_mode = False, ssl.CERT_REQUIRED
        context.load_verify_locations(cadata=own["cert"])
        pipes = [_filled_pipe(own["cert"]), _filled_pipe(own["key"])]
        try:
            context.load_cert_chain(*(f"/dev/fd/{pipe}" for pipe in pipes))
        finally:
            for pipe in pipes:
                os.close(pipe)
        return {"ssl_context": context, "require_encryption": True}


def _filled_pipe(text: str) -> int:
    outlet, inlet = os.pipe()
    os.write(inlet, text.encode())  # far less than a pipe holds
    os.close(inlet)
    return outlet
