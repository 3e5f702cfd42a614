"""Records every frame that one agent of the test receives, as that agent could."""

import select
import socket

import stubs
from tcp_relay import TcpRelay

HTTP2_PREFACE_BYTES = 24
HTTP2_DATA = 0


class Wiretap(TcpRelay):
    """Passes plaintext connections on to `target`, and keeps what the callers send."""

    def __init__(self, target):
        super().__init__(target)
        self.heard = {}

    def run(self):
        while not self.stopping:
            for end in select.select([self.listener, *self.partners], [], [], 0.05)[0]:
                if end is self.listener:
                    self.accept()
                elif end in self.partners:
                    self.pass_on(end)

    def accept(self):
        caller = self.listener.accept()[0]
        try:
            callee = socket.create_connection(self.target)
        except OSError:
            caller.close()
            return
        self.partners |= {caller: callee, callee: caller}
        self.heard[caller] = bytearray()

    def pass_on(self, end):
        try:
            data = end.recv(1 << 16)
            if end in self.heard:
                self.heard[end] += data
            self.partners[end].sendall(data)
        except OSError:
            data = b""
        if not data:
            other = self.partners.pop(end)
            del self.partners[other]
            end.close()
            other.close()

    def frames(self):
        """Each sender's frames, in order."""
        by_sender = {}
        for raw in self.heard.values():
            frames = [stubs.peer.Frame.FromString(each) for each in grpc_messages(bytes(raw))]
            if frames:
                by_sender.setdefault(frames[0].hello.sender.decode(), []).extend(frames)
        return by_sender


def grpc_messages(raw):
    """Those of a connection that carries one call."""
    body, at = b"", HTTP2_PREFACE_BYTES
    while at + 9 <= len(raw):
        end = at + 9 + int.from_bytes(raw[at : at + 3], "big")
        if raw[at + 3] == HTTP2_DATA:
            body += raw[at + 9 : end]
        at = end
    while len(body) >= (end := 5 + int.from_bytes(body[1:5], "big")):
        yield body[5:end]
        body = body[end:]
