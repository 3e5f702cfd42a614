"""Faults and crashes of real processes change the time, and never the answer."""

import contextlib
import json
import select
import signal
import socket
import struct
import zlib

import grpc
import pytest
import stubs
from by_hand import Daemons
from harness import assert_pooled_answer, relative_error, run_job, wait_until
from launching import output_of, slowed
from pooled import synthetic_job
from tcp_relay import TcpRelay
from wants import require_root


def read_checkpoint(path):
    """By the format that docs/results.md gives."""
    header, body = path.read_bytes().split(b"\n", 1)
    assert header.decode() == f"asysonata checkpoint 1 {len(body)} {zlib.crc32(body):08x}"
    return stubs.checkpoint.Checkpoint.FromString(body)


def write_checkpoint(path, checkpoint):
    body = checkpoint.SerializeToString()
    path.write_bytes(f"asysonata checkpoint 1 {len(body)} {zlib.crc32(body):08x}\n".encode() + body)


class ResettingRelay(TcpRelay):
    """Relays TCP to `target`, and resets every connection each time 4 kB have crossed."""

    def run(self):
        relayed = 0
        while not self.stopping:
            try:
                for ready in select.select([self.listener, *self.partners], [], [], 0.05)[0]:
                    relayed += self.serve(ready)
            except OSError:
                self.reset()
            if relayed > 4_000:
                relayed = 0
                self.reset()
        self.reset()

    def serve(self, ready):
        if ready is self.listener:
            near, far = ready.accept()[0], socket.socket()
            self.partners |= {near: far, far: near}
            far.connect(self.target)
            return 0
        if not (block := ready.recv(1000)):
            raise ConnectionError
        self.partners[ready].sendall(block)
        return len(block)

    def reset(self):
        while self.partners:
            with self.partners.popitem()[0] as end:
                end.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


@pytest.mark.parametrize(
    ("faults", "counts"),
    [
        ({"drop": 0.7}, ["dropped"]),
        (
            {"drop": 0.3, "duplicate": 0.2, "reorder": 0.2, "delay_ms": [0, 20]},
            ["dropped", "duplicated", "reordered", "delayed", "stale"],
        ),
    ],
    ids=["heavy-loss", "all-together"],
)
def test_injected_faults_are_survived_and_counted(tmp_path, faults, counts):
    spec, expected = synthetic_job(tmp_path, [40] * 5)
    messages = run_job(tmp_path, {**spec, "faults": faults})["messages"]
    assert_pooled_answer(tmp_path / "out", expected, 5)
    assert all(messages[count] > 0 for count in counts)
    assert messages["dropped"] / messages["sent"] == pytest.approx(faults["drop"], abs=0.08)


@pytest.mark.parametrize("wipe", [False, True], ids=["with-files", "wiped"])
@pytest.mark.parametrize("phase", ["set-up", "descent", "certifying", "leaving"])
def test_kill_9_in_every_phase(tmp_path, phase, wipe):
    spec, expected = synthetic_job(tmp_path, [60, 40, 50], loss="least_squares")
    # With slow links, each phase lasts for longer than a status takes to refresh.
    # In the last, the victim must also be back before the others have gone.
    delay_ms = 250 if phase == "leaving" else 150
    with Daemons(tmp_path, {**spec, "faults": {"delay_ms": delay_ms}}) as daemons:
        daemons.start_all()

        def agent_in_phase():
            for agent, address in daemons.addresses.items():
                with contextlib.suppress(grpc.RpcError), stubs.dial(address) as channel:
                    if stubs.ask_status(channel).phase == phase:
                        return agent

        victim = wait_until(agent_in_phase, phase)
        daemons.kill(victim, wipe)
        daemons.start(victim)
        daemons.assert_all_reach(expected)


@pytest.mark.parametrize("wipe", [False, True], ids=["with-files", "wiped"])
def test_all_agents_die_at_once(tmp_path, fit, wipe):
    with Daemons(tmp_path, slowed(fit[0], 300)) as daemons:
        daemons.start_all()
        daemons.await_steps("site-0", 4)
        for agent in daemons.addresses:
            daemons.kill(agent, wipe)
        daemons.start_all()
        daemons.assert_all_reach(fit[1])
        assert ("resuming from the checkpoint" in daemons.log("site-0")) != wipe


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data[:-9], "torn or damaged"),
        (lambda data: data[:-1] + bytes([data[-1] ^ 1]), "torn or damaged"),
        (lambda data: data.replace(b"checkpoint 1", b"checkpoint 7"), "does not read"),
    ],
    ids=["torn", "flipped", "newer"],
)
def test_a_bad_checkpoint_is_set_aside(tmp_path, fit, damage, words):
    with Daemons(tmp_path, slowed(fit[0], 300)) as daemons:
        daemons.start_all()
        daemons.await_steps("site-1")
        daemons.kill("site-1")
        path = daemons.out / "site-1/checkpoint"
        path.write_bytes(damage(path.read_bytes()))
        daemons.start("site-1")
        daemons.assert_all_reach(fit[1])
        assert words in daemons.log("site-1")


def test_sigterm_checkpoints_and_a_wiped_agent_whose_clock_went_back_rejoins(tmp_path, fit):
    with Daemons(tmp_path, slowed(fit[0], 400)) as daemons:
        daemons.start_all()
        daemons.await_steps("site-1")
        daemons.processes["site-1"].terminate()
        assert daemons.exit_status("site-1") == 1
        path = daemons.out / "site-1/checkpoint"
        checkpoint = read_checkpoint(path)
        result = daemons.result("site-1")
        assert (result["status"], result["steps"]) == ("stopped", checkpoint.steps)

        checkpoint.incarnation += 10**10  # As if the clock had been months ahead.
        write_checkpoint(path, checkpoint)
        daemons.start("site-1")
        daemons.await_steps("site-1", checkpoint.steps + 2)
        daemons.kill("site-1", wipe=True)
        daemons.start("site-1")
        daemons.assert_all_reach(fit[1])
        assert daemons.file("site-1", "status.json")["incarnation"] > checkpoint.incarnation + 1


def test_an_agent_suspended_for_seconds_is_named_and_waited_for(tmp_path, fit):
    with Daemons(tmp_path, slowed(fit[0], 300)) as daemons:
        daemons.start_all()
        daemons.await_steps("site-1")
        daemons.processes["site-1"].send_signal(signal.SIGSTOP)
        status = daemons.await_status("site-0", lambda s: s["missing"] == ["site-1"], "silence")
        assert status["status"] is None
        daemons.processes["site-1"].send_signal(signal.SIGCONT)
        daemons.assert_all_reach(fit[1])


def test_streams_that_are_reset_again_and_again(tmp_path, fit):
    with Daemons(tmp_path, fit[0]) as ports, contextlib.ExitStack() as relays:
        for agent in fit[0]["agents"]:
            agent["listen"] = ports.addresses[agent["id"]]
            relay = relays.enter_context(ResettingRelay(agent["listen"]))
            agent["address"] = relay.address
        with Daemons(tmp_path, slowed(fit[0], 300)) as daemons:
            daemons.start_all()
            daemons.assert_all_reach(fit[1])
            edges = daemons.file("site-0", "status.json")["outbound"]
            assert min(edge["streams"] for edge in edges) >= 3


def test_a_restart_under_tls(tmp_path, fit):
    with Daemons(tmp_path, {**slowed(fit[0], 300), "security": {"certs": "certs"}}) as daemons:
        daemons.write_certificates()
        daemons.start_all()
        daemons.await_steps("site-2")
        daemons.kill("site-2")
        daemons.start("site-2")
        daemons.assert_all_reach(fit[1])
        assert "with mutual TLS" in daemons.log("site-2")


def test_an_agent_that_returns_after_the_others_have_gone_says_so(tmp_path, fit):
    with Daemons(tmp_path, {**fit[0], "solver": {"timeout_s": 4}}) as daemons:
        daemons.start_all()
        daemons.assert_all_reach(fit[1])
        daemons.start("site-0")
        assert daemons.exit_status("site-0") == 1
        assert "the others have gone" in daemons.result("site-0")["message"]
        assert relative_error(daemons.file("site-0", "result.previous.json"), fit[1]) <= 1e-6


def test_a_full_disk_is_reported_and_corrupts_nothing(tmp_path, fit):
    require_root("mounting a small disk")
    with contextlib.ExitStack() as mounts, Daemons(tmp_path, slowed(fit[0], 300)) as daemons:
        disk = daemons.out / "site-1"
        disk.mkdir(parents=True)
        output_of("mount", "-t", "tmpfs", "-o", "size=256k", "none", disk)
        mounts.callback(output_of, "umount", disk)
        daemons.start_all()
        daemons.await_steps("site-1")

        def fill():
            with contextlib.suppress(OSError), open(disk / "ballast", "ab", buffering=0) as ballast:
                while True:
                    ballast.write(bytes(4096))
            return "No space left on device" in daemons.log("site-1")

        wait_until(fill, "the disk to be full")
        assert [daemons.exit_status(agent) for agent in daemons.addresses] == [0, 1, 0]
        assert read_checkpoint(disk / "checkpoint").id == b"site-1"
        assert daemons.file("site-1", "status.json")["id"] == "site-1"
        log = daemons.log("site-1")
        assert relative_error(json.loads(log[log.index("{") :]), fit[1]) <= 1e-6
