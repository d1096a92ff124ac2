"""Keep the pages of other sites, in the operator's own browser, out of the live view."""

from contextlib import AbstractContextManager
from functools import partial
from http import HTTPStatus
from ipaddress import ip_address
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

from websockets.asyncio import server
from websockets.http11 import Request, Response

REFUSAL = (
    "The live view answers only its own page. Open it by its IP address, as localhost, or by the "
    "name in web.host, with nothing after the port.\n"
)


def own_origin_only(host: str) -> AbstractContextManager[Any]:
    """Guard a server that starts in this `with` block. viser has no option for it."""

    def answer(connection: server.ServerConnection, request: Request, usual: Response) -> Response:
        if not _is_own(request, host):
            return connection.respond(HTTPStatus.FORBIDDEN, REFUSAL)
        usual.headers["Content-Security-Policy"] = "frame-ancestors 'none'"
        return usual

    return patch.object(server, "serve", partial(server.serve, process_response=answer))


def _is_own(request: Request, host: str) -> bool:
    # With a query, another site's link can make viser's page run scripts from another server.
    if "?" in request.path:
        return False
    try:
        (address,) = request.headers.get_all("Host")
        # Another site can point its own name at this computer (DNS rebinding), but not a number.
        if (name := urlsplit(f"//{address}").hostname) not in ("localhost", host.lower()):
            ip_address(name or "")
    except ValueError:
        return False
    return all(origin == f"http://{address}" for origin in request.headers.get_all("Origin"))
