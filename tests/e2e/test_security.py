"""Mutual TLS: who gets in, and what the others are told."""

import contextlib
import queue
import shutil
import socket
import ssl
import stat

import grpc
import pytest
import stubs
from by_hand import Daemons
from harness import asysonata, wait_until, write_spec
from launching import output_of, tracking_spec, tracks


@pytest.fixture
def daemons(tmp_path):
    """A ring s0 -> s1 -> s2 -> s0 under TLS, of which s1 runs."""
    spec = {**tracking_spec(tmp_path, [1, 2, 6]), "security": {"certs": "certs"}}
    with Daemons(tmp_path, spec) as daemons:
        daemons.certs = daemons.write_certificates()
        daemons.start("s1")
        daemons.await_steps("s1", 0)
        yield daemons


def spoil_certificate(daemons, agent, fault):
    """A folder with the job's CA, in which the agent's certificate has the fault."""
    folder = shutil.copytree(daemons.certs, daemons.folder / fault)
    if fault == "expired":
        authority = ["-CA", folder / "ca.crt", "-CAkey", folder / "ca.key"]
        subject = ["-key", folder / f"{agent}.key", "-subj", f"/CN={agent}"]
        request = output_of("openssl", "req", "-new", *subject)
        signed = output_of("openssl", "x509", "-req", "-days", "-1", *authority, input=request)
        (folder / f"{agent}.crt").write_text(signed)
        return folder
    source = daemons.write_certificates("other") / agent if fault == "wrong-ca" else folder / "s1"
    for suffix in (".crt", ".key"):
        shutil.copy(source.with_suffix(suffix), folder / f"{agent}{suffix}")
    return folder


def push_hello(daemons, channel, sender):
    digest = int(daemons.file("s1", "status.json")["job_digest"])
    hello = stubs.peer.Hello(protocol=1, job_digest=digest, sender=sender, recipient=b"s1")
    frames = queue.Queue()
    frames.put(stubs.peer.Frame(hello=hello))
    try:
        return next(stubs.peer_rpc.PeerStub(channel).Push(iter(frames.get, None), timeout=30))
    finally:
        frames.put(None)


FAULTS = {
    "wrong-ca": "was not signed by this job's CA",
    "wrong-name": "has the name 's1', not 's2'",
    "expired": "expired on",
}


def test_keys_are_private_and_openssl_accepts_the_certificates(daemons):
    names = ["ca", "client", *daemons.addresses]
    modes = {stat.S_IMODE((daemons.certs / f"{name}.key").stat().st_mode) for name in names}
    assert modes == {0o600}
    certificates = [daemons.certs / f"{name}.crt" for name in names]
    verified = output_of(
        "openssl", "verify", "-x509_strict", "-CAfile", certificates[0], *certificates
    )
    assert verified.count("OK") == len(names)
    before = [path.read_bytes() for path in certificates]
    daemons.write_certificates()
    assert [path.read_bytes() for path in certificates] == before


@pytest.mark.parametrize("fault", FAULTS)
def test_an_agent_will_not_start_with_a_bad_certificate(daemons, fault):
    certs = str(spoil_certificate(daemons, "s2", fault))
    spec = write_spec(daemons.folder, {**daemons.content, "security": {"certs": certs}}, "bad.yaml")
    daemons.start("s2", spec=spec)
    assert daemons.exit_status("s2") == 2
    assert FAULTS[fault] in daemons.log("s2")
    assert FAULTS[fault] in asysonata("check", spec).stderr


@pytest.mark.parametrize("fault", FAULTS)
def test_nothing_is_sent_to_a_listener_with_a_bad_certificate(daemons, fault):
    folder = spoil_certificate(daemons, "s2", fault)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "s2.crt", folder / "s2.key")
    context.set_alpn_protocols(["h2"])
    host, port = daemons.addresses["s2"].split(":")
    with socket.create_server((host, int(port))) as listener:
        listener.settimeout(60)

        def turned_away():
            with (
                contextlib.suppress(ssl.SSLEOFError, ssl.SSLZeroReturnError, ConnectionError),
                context.wrap_socket(listener.accept()[0], server_side=True) as connection,
            ):
                assert connection.recv(100) == b""
            return FAULTS[fault] in daemons.log("s1")

        wait_until(turned_away, "the reason")


@pytest.mark.parametrize("fault", ["wrong-ca", "expired"])
def test_a_caller_with_a_bad_certificate_is_refused(daemons, fault):
    folder = spoil_certificate(daemons, "s0", fault)
    with stubs.dial(daemons.addresses["s1"], folder, "s0") as channel, pytest.raises(grpc.RpcError):
        push_hello(daemons, channel, b"s0")
    daemons.await_log("s1", f"refused a caller: its certificate {FAULTS[fault]}")


@pytest.mark.parametrize(
    ("holder", "claim", "words"),
    [
        ("s2", b"s0", "has a certificate with the name 's2'"),
        ("client", b"s0", "has a certificate with the name 'asysonata client'"),
        ("s2", b"s2", "'s2' is not an in-neighbour of 's1'"),
    ],
)
def test_only_an_in_neighbour_under_its_own_name_may_push(daemons, holder, claim, words):
    with stubs.dial(daemons.addresses["s1"], daemons.certs, "s0") as channel:
        assert push_hello(daemons, channel, b"s0").rejected == 0
    channel = stubs.dial(daemons.addresses["s1"], daemons.certs, holder)
    with channel, pytest.raises(grpc.RpcError) as refusal:
        push_hello(daemons, channel, claim)
    assert refusal.value.code() == grpc.StatusCode.PERMISSION_DENIED
    assert words in refusal.value.details()


def test_control_calls_need_a_certificate_of_the_job(daemons):
    address = daemons.addresses["s1"]
    with stubs.dial(address, daemons.certs) as channel:
        assert stubs.ask_status(channel).id == "s1"
    for stranger in (stubs.dial(address), stubs.dial(address, daemons.certs, name=None)):
        with stranger, pytest.raises(grpc.RpcError):
            stubs.ask_status(stranger)


def test_there_is_no_falling_back_to_plaintext(daemons):
    plain = {key: value for key, value in daemons.content.items() if key != "security"}
    daemons.start("s0")
    daemons.start("s2", spec=write_spec(daemons.folder, plain, "plain.yaml"))
    status = daemons.await_status("s1", lambda s: s["seconds"] > 2, "many attempts")
    assert status["outbound"][0]["messages"] == 0
    assert daemons.file("s0", "status.json")["inbound"][0]["messages"] == 0
    assert "security" in status["outbound"][0]["error"]
    daemons.kill("s2")
    daemons.start("s2")
    wait_until(lambda: tracks(daemons.result("s1"), 3), "the mean")


def test_beyond_loopback_needs_security_or_the_explicit_way_out(tmp_path, fit):
    with Daemons(tmp_path, fit[0]) as daemons:
        daemons.start("site-0", "--listen", daemons.reserve().replace("127.0.0.1", "0.0.0.0"))
        assert daemons.exit_status("site-0") == 2
        assert "needs `security`" in daemons.log("site-0")
    fit[0]["agents"][0]["address"] = "clinic.invalid:7401"  # `check` dials nobody.
    refused = asysonata("check", write_spec(tmp_path, fit[0]))
    assert (refused.returncode, "needs `security`" in refused.stderr) == (2, True)
    allowed = asysonata("check", write_spec(tmp_path, {**fit[0], "security": {"insecure": True}}))
    assert (allowed.returncode, "insecure" in allowed.stderr) == (0, True)


def test_certs_follows_a_new_address_and_says_what_it_wrote(tmp_path):
    def certs(*hosts):
        agents = [{"id": f"s{k}", "address": f"{host}:7400"} for k, host in enumerate(hosts)]
        spec = write_spec(tmp_path, {"task": "track", "agents": agents})
        return asysonata("certs", spec, "--out", tmp_path).stderr

    assert "Wrote a CA" in certs("old.test", "10.77.0.2")
    assert "every certificate is still good" in certs("old.test", "10.77.0.2")
    said = certs("new.test", "10.77.0.2", "third.test")
    assert "Kept the CA" in said
    assert "new certificates for s0 and s2." in said
    output_of(
        "openssl",
        "verify",
        "-CAfile",
        tmp_path / "ca.crt",
        "-verify_hostname",
        "new.test",
        tmp_path / "s0.crt",
    )
