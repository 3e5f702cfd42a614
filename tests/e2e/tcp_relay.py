"""What the tests that stand between two agents share."""

import socket
import threading


class TcpRelay(threading.Thread):
    """Listens on loopback for `target`. A subclass's `run` passes bytes on until `stopping`."""

    def __init__(self, target):
        super().__init__()
        host, port = target.split(":")
        self.target = (host, int(port))
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.partners = {}
        self.stopping = False

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stopping = True
        self.join()
        for end in [self.listener, *self.partners]:
            end.close()
