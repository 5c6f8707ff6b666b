"""Starts the explorer."""

import contextlib
import logging
import os
import signal
import socket
import sys
import webbrowser
from collections.abc import Callable

from gpufractal.engine.device import open_device
from gpufractal.errors import Error, import_extra
from gpufractal.machine import has_screen
from gpufractal.spec.model import Spec


def serve(
    spec: Spec, device: str, port: int, browser: bool | None, announce: Callable[[str], object], private: bool = False
) -> None:
    import_extra("flask", "explore", "The explorer")
    from werkzeug.serving import make_server

    from gpufractal.explorer.access import Access
    from gpufractal.explorer.app import make_app
    from gpufractal.explorer.jobs import Jobs

    chosen, access, jobs = open_device(device), Access(private), Jobs()
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        reason = (error.strerror or "").partition(" (")[0]
        raise Error(f"cannot listen on port {port}: {reason}; choose another with --port") from error
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    _stop_as_on_ctrl_c("SIGTERM", "SIGHUP")
    with listener, contextlib.suppress(KeyboardInterrupt):
        app = make_app(spec, chosen, access, jobs)
        server = make_server("127.0.0.1", port, app, threaded=True, fd=listener.fileno())
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        announce(f"Exploring on {chosen.name} at {address}?token={access.token} (Ctrl-C stops)")
        is_local = has_screen() and "SSH_CONNECTION" not in os.environ and sys.stdout.isatty()
        if browser or (browser is None and is_local):
            webbrowser.open(f"{address}?ticket={access.ticket()}")
        server.serve_forever()
    jobs.discard_all()
    os._exit(0)  # renders still running have nothing to save


def _stop_as_on_ctrl_c(*names: str) -> None:
    """So that the posters' files are removed. One that is ignored, as under nohup, stays so."""
    for name in names:
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
