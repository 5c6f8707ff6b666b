"""Who may use the explorer. Any user of the machine can reach its port."""

import re
import secrets

import flask
from werkzeug.wrappers import Response

_LOOPBACK = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?")  # a tunnel may change the port
_PAGE = ("page", "static")  # endpoints that a browser fetches by itself, with no header of ours
OPEN_ROUTES = "open"  # the blueprint whose routes need the token only if the explorer is private


def _matches(given: str | None, secret: str | None) -> bool:
    return bool(given and secret and secrets.compare_digest(given.encode(errors="replace"), secret.encode()))


class Access:
    def __init__(self, private: bool = False) -> None:
        self.token, self._private = secrets.token_hex(24), private
        # Browsers send a cookie to every port of a host, so this one opens only the page's own source.
        self._cookie_name, self._cookie = f"gpufractal-{secrets.token_hex(4)}", secrets.token_hex(24)
        self._tickets: list[str] = []

    def ticket(self) -> str:
        """It buys the token once. The command that starts a browser is visible to other users, so it has this."""
        self._tickets = [secrets.token_hex(24)]
        return self._tickets[0]

    def guard(self) -> Response | None:
        """Before every request."""
        request = flask.request
        host = request.headers.get("Host", "").lower()
        if not _LOOPBACK.fullmatch(host):
            flask.abort(403, "the explorer answers only to localhost")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
            flask.abort(403, "the explorer answers only its own page")
        if request.endpoint == "page" and self._spends_ticket(request.args.get("ticket")):
            return flask.redirect(f"?token={self.token}")
        if not (self.has_token() or self._needs_no_token()):
            flask.abort(403, "this needs the token; open the whole address that `gpufractal explore` printed")
        return None

    def with_cookie(self, page: flask.Response) -> flask.Response:
        if self._private:
            page.set_cookie(self._cookie_name, self._cookie, httponly=True, samesite="Strict")
        return page

    def _spends_ticket(self, given: str | None) -> bool:
        try:
            return _matches(given, self._tickets[0]) and bool(self._tickets.pop())
        except IndexError:
            return False

    def has_token(self) -> bool:
        """As in Jupyter: `?token=...`, or `Authorization: token ...`."""
        in_header = flask.request.headers.get("Authorization", "").partition(" ")[2]
        return _matches(in_header, self.token) or _matches(flask.request.args.get("token"), self.token)

    def _needs_no_token(self) -> bool:
        request = flask.request
        if self._private:
            return request.endpoint in _PAGE and _matches(request.cookies.get(self._cookie_name), self._cookie)
        return request.endpoint in (*_PAGE, None) or request.blueprint == OPEN_ROUTES
