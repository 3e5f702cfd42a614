"""Bytes from a peer are input: what is malformed is rejected and counted, and the job goes on."""

import math
import queue
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
import stubs
from by_hand import Daemons
from harness import wait_until
from launching import slowed


class Eavesdropper(stubs.peer_rpc.PeerServicer):
    """Listens in an agent's place, to learn the roster that a real message carries."""

    roster = None

    def Push(self, frames, _context):
        next(frames)
        yield stubs.peer.Receipt()
        for frame in frames:
            if frame.HasField("roster") and all(frame.roster.fingerprints):
                self.roster = frame.roster


def hello_frame(daemons, **changes):
    digest = int(daemons.file("site-0", "status.json")["job_digest"])
    hello = {"protocol": 1, "job_digest": digest, "sender": b"site-2", "recipient": b"site-0"}
    return stubs.peer.Frame(hello=hello | changes)


def malformed_frames(roster):
    def frame(version=(1, 1), **parts):
        parts = {"roster": roster, **parts}
        numbers = {"incarnation": version[0], "sequence": version[1]}
        return stubs.peer.Frame(version=numbers, **parts).SerializeToString()

    zeros = [0.0] * 6
    return [
        (frame(iterate={"v": zeros[1:], "pushed": zeros}), "wrong size"),
        (frame(iterate={"v": zeros, "pushed": zeros * 100_000}), "wrong size"),
        (frame(iterate={"v": [math.nan] * 6, "pushed": zeros}), "NaN"),
        (frame(iterate={"v": zeros, "pushed": [math.inf] * 6}), "infinity"),
        (frame(models={"pushed": zeros}), "wrong size"),
        (frame(models={"pushed": [math.nan] * 34}), "NaN"),
        (frame(call={"number": 1, "tag": 1, "point": zeros, "chair": 2**32 - 1}), "does not exist"),
        (frame(version=(2**64 - 1, 1)), "absurd"),
        (frame(version=(1, 2**64 - 1)), "absurd"),
        (frame(call={"number": 2**60, "point": zeros}), "absurd"),
        (frame(roster={"fingerprints": [1]}), "wrong size"),
        (frame(verdict={"status": b"converged", "point": [1]}, holders=[True] * 3), "wrong size"),
        (frame(silences={"reports": [{"reporter": 99}]}), "do not exist"),
        (b"\xff\xff\xff not protobuf", "not a frame"),
    ]


def test_malformed_messages_are_rejected_and_counted_and_the_job_goes_on(tmp_path, fit):
    with Daemons(tmp_path, slowed(fit[0], 300)) as daemons:
        daemons.start_all()
        daemons.await_steps("site-0")
        daemons.kill("site-2")

        eavesdropper = Eavesdropper()
        server = grpc.server(ThreadPoolExecutor(4), options=[("grpc.so_reuseport", 0)])
        stubs.peer_rpc.add_PeerServicer_to_server(eavesdropper, server)
        server.add_insecure_port(daemons.addresses["site-2"])
        server.start()
        try:
            frames = malformed_frames(wait_until(lambda: eavesdropper.roster, "a roster"))
        finally:
            server.stop(0).wait()

        outgoing = queue.Queue()
        with stubs.dial(daemons.addresses["site-0"]) as channel:
            push = channel.stream_stream(
                "/asysonata.v1.Peer/Push", response_deserializer=stubs.peer.Receipt.FromString
            )
            receipts = push(iter(outgoing.get, None), timeout=60)
            daemons.cleanup.callback(outgoing.put, None)
            outgoing.put(hello_frame(daemons).SerializeToString())
            next(receipts)
            for count, (frame, words) in enumerate(frames, 1):
                outgoing.put(frame)
                receipt = next(receipts)
                assert (receipt.rejected, words in receipt.rejection.decode()) == (count, True)

        daemons.start("site-2")
        daemons.assert_all_reach(fit[1])
        assert daemons.result("site-0")["messages"]["rejected"] == len(frames)
        assert "rejected a message from site-2" in daemons.log("site-0")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"protocol": 2}, "speaks protocol 2"),
        ({"job_digest": 1}, "runs another job"),
        ({"sender": b"site-1"}, "'site-1' is not an in-neighbour"),
        ({"sender": b"\x1b[2J\xff"}, r"'\x1b[2J\xff' is not an in-neighbour"),
        ({"recipient": b"site-1"}, "but this is 'site-0'"),
    ],
)
def test_a_stream_with_a_wrong_hello_is_refused_and_both_ends_say_why(
    tmp_path, fit, changes, words
):
    with Daemons(tmp_path, {**fit[0], "graph": {"topology": "ring"}}) as daemons:
        daemons.start("site-0")
        daemons.await_steps("site-0", 0)
        with stubs.dial(daemons.addresses["site-0"]) as channel:
            frames = iter([hello_frame(daemons, **changes)])
            with pytest.raises(grpc.RpcError) as refusal:
                list(stubs.peer_rpc.PeerStub(channel).Push(frames, timeout=30))
        assert words in refusal.value.details()
        assert words in daemons.log("site-0")
        daemons.start_all(but=["site-0"])
        daemons.assert_all_reach(fit[1])
