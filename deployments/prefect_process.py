"""The embedded Prefect server's own process: `python -m` this module with a host and a port.

It prints the port that it got and ends when its standard input closes, so it cannot outlive the
process that started it, however that one dies.
"""

import ipaddress
import os
import socket
import sys
import threading
from typing import Any

from oprisk.workspace.collector import collect_rarely, lasting_objects

_GRACE_SECONDS = 8


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def main(host: str, port: int) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        print(error.strerror, flush=True)
        return
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    servers: list[Any] = []
    threading.Thread(target=_stop_with_parent, args=(servers,), daemon=True).start()
    names = dict.fromkeys([f"[{host}]" if ":" in host else host, "127.0.0.1", "localhost"])
    origins = ",".join(f"http://{name}:{port}" for name in names)
    os.environ.setdefault("PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS", origins)

    collect_rarely()
    with lasting_objects():
        import uvicorn
        from prefect.server.api.server import create_app
        from starlette.middleware.trustedhost import TrustedHostMiddleware

    app: Any = create_app(final=True)
    app.api_app.url_path_for("hello")  # Builds the routes, which the first request would wait for.
    if not os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
        # Without a password, a web page could otherwise reach it under a name of its own.
        app.add_middleware(TrustedHostMiddleware, allowed_hosts=list(names))
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)
    servers.append(uvicorn.Server(config))
    servers[0].run(sockets=[listener])


def _stop_with_parent(servers: list[Any]) -> None:
    os.read(sys.stdin.fileno(), 1)  # Nothing is ever written, so this waits for the end.
    for server in servers:
        server.should_exit = True
        threading.Event().wait(_GRACE_SECONDS)
    os._exit(0)


if __name__ == "__main__":
    try:
        main(sys.argv[1], int(sys.argv[2]))
    except Exception:
        sys.excepthook(*sys.exc_info())
    os._exit(0)  # The database driver's threads would keep the process alive.
