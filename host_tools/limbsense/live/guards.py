"""Who may see the page's data, and who may use its controls."""

import ipaddress
import secrets
from dataclasses import dataclass

from aiohttp import web
from aiohttp.typedefs import Handler

# No outside resource is loaded, and no other site can frame the page or embed its parts.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cache-Control": "no-cache",
}


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


@dataclass(frozen=True)
class Guard:
    """Beyond loopback there is a `token`, which only the printed address holds."""

    token: str | None = None
    remote_control: bool = False

    @classmethod
    def for_host(cls, host: str, remote_control: bool) -> "Guard":
        return cls(None if is_loopback(host) else secrets.token_urlsafe(16), remote_control)

    def may_control(self, request: web.Request) -> bool:
        return self.remote_control or is_loopback(request.remote)

    def check(self, request: web.Request) -> None:
        if self.token is None and not _names_loopback(request):
            # A site can point its own name at 127.0.0.1, and would then count as our origin.
            raise web.HTTPForbidden(text="Open the address that `limbsense live` printed.")
        own_origin = f"{request.scheme}://{request.host}"
        if request.headers.get("Origin", own_origin) != own_origin:
            raise web.HTTPForbidden(text="Other web pages may not use this one.")
        if not request.path.startswith("/api/"):
            return
        given = request.query.get("token", "").encode(errors="replace")
        if self.token is not None and not secrets.compare_digest(given, self.token.encode()):
            raise web.HTTPForbidden(text="Open the whole address that `limbsense live` printed.")
        if request.method != "POST":
            return
        if request.content_type != "application/json":  # Which a plain form cannot send.
            raise web.HTTPUnsupportedMediaType(text="Send application/json.")
        if not self.may_control(request):
            raise web.HTTPForbidden(text="Other devices may only watch. See --remote-control.")

    def install(self, app: web.Application) -> None:
        @web.middleware
        async def checked(request: web.Request, handler: Handler) -> web.StreamResponse:
            self.check(request)
            return await handler(request)

        async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)

        app.middlewares.append(checked)
        app.on_response_prepare.append(add_headers)


def _names_loopback(request: web.Request) -> bool:
    try:
        return is_loopback(request.url.host)
    except ValueError:
        return False
