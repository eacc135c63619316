"""`python -m boundcut.service.probe`: a container's health check. Exits 0 if the server is ready.

It asks the HTTP port that BOUNDCUT_METRICS names, and so needs neither certificate nor token.
"""

import os
import sys
from http.client import HTTPConnection

from boundcut.service.addresses import Address
from boundcut.service.settings import Settings

_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def main() -> None:
    try:
        address = Address.parse("metrics", os.environ.get("BOUNDCUT_METRICS", Settings.metrics))
        connection = HTTPConnection(_LOOPBACK.get(address.host, address.host), address.port, 3)
        connection.request("GET", "/readyz")
        status = connection.getresponse().status
    except (OSError, ValueError) as error:
        sys.exit(f"not ready: {error}")
    sys.exit(0 if status == 200 else "not ready")


if __name__ == "__main__":
    main()
