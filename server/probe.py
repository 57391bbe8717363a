"""A health check for an image with no curl: `python -m server.probe PORT` exits 0 if the server here is well."""

import sys
from http.client import HTTPConnection, HTTPException


def main(port: int) -> int:
    connection = HTTPConnection("127.0.0.1", port, timeout=8)
    try:
        connection.request("GET", "/healthz")
        reply = connection.getresponse()
        print(reply.read().decode().strip())
    except (OSError, HTTPException) as error:
        print(error)
        return 1
    return int(reply.status != 200)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
