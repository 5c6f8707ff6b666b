"""Starts the explorer."""

import logging
import os
import socket
import sys
import webbrowser
from collections.abc import Callable

from gpufractal.engine.device import open_device
from gpufractal.errors import Error, import_extra
from gpufractal.spec.model import Spec


def serve(spec: Spec, device: str, port: int, browser: bool | None, announce: Callable[[str], object]) -> None:
    import_extra("flask", "explore", "The explorer")
    from werkzeug.serving import make_server

    from gpufractal.explorer.app import make_app

    chosen = open_device(device)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise Error(
            f"cannot listen on port {port}: {os.strerror(error.errno or 0)}; choose another with --port"
        ) from error
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    with listener:
        server = make_server("127.0.0.1", port, make_app(spec, chosen), threaded=True, fd=listener.fileno())
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        announce(f"Exploring on {chosen.name} at {address} (Ctrl-C stops)")
        on_desktop = sys.platform != "linux" or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
        if browser or (browser is None and on_desktop and "SSH_CONNECTION" not in os.environ and sys.stdout.isatty()):
            webbrowser.open(address)
        server.serve_forever()
    os._exit(0)  # renders still running have nothing to save
