"""Keys that are made at the site, with the `openssl` command as the independent party."""

import hashlib
import shutil
import stat
import subprocess

import grpc
import pytest
import stubs
from by_hand import Daemons
from harness import asysonata, write_spec
from launching import output_of, tracking_spec
from test_security import push_hello

P256 = ["ec", "-pkeyopt", "ec_paramgen_curve:P-256"]


def keys(*arguments, exit_status=0):
    """The fields that the command printed, or the words of its refusal."""
    done = asysonata("keys", *arguments)
    assert done.returncode == exit_status, done.stderr
    if exit_status != 0:
        return done.stderr
    fields = (line.split(":", 1) for line in done.stdout.splitlines())
    return {title: value.strip() for title, value in fields}


def sign(request, authority, out, exit_status=0):
    return keys("sign", request, "--ca", authority, "--out", out, exit_status=exit_status)


def openssl_request(stem, subject, *more, key=P256):
    stem.parent.mkdir(exist_ok=True)
    files = ["-keyout", stem.with_suffix(".key"), "-out", stem.with_suffix(".csr")]
    output_of("openssl", "req", "-new", "-nodes", "-newkey", *key, "-subj", subject, *files, *more)
    return stem.with_suffix(".csr")


def openssl_issue(stem, subject, issuer=None, is_ca=False, key=P256):
    """Writes STEM.key and STEM.crt, and returns the certificate's text."""
    constraint = f"basicConstraints=critical,CA:{str(is_ca).upper()}"
    request = openssl_request(stem, subject, "-addext", constraint, key=key)
    signer = ["-key", stem.with_suffix(".key")]
    if issuer:
        signer = ["-CA", issuer.with_suffix(".crt"), "-CAkey", issuer.with_suffix(".key")]
    text = output_of("openssl", "x509", "-req", "-in", request, "-copy_extensions", "copy", *signer)
    stem.with_suffix(".crt").write_text(text)
    return text


def shown(certificate, *flags):
    return output_of("openssl", "x509", "-in", certificate, "-noout", *flags)


def fingerprint(certificate):
    return shown(certificate, "-fingerprint", "-sha256").strip().split("=")[1]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def check_as(folder, agent):
    """Has `check` judge the agent's certificate in the folder."""
    spec = {"task": "track", "agents": [{"id": agent}], "security": {"certs": str(folder)}}
    return asysonata("check", write_spec(folder, spec), "--id", agent)


def run_with_own_folders(daemons, expected):
    for agent in daemons.addresses:
        own = {**daemons.content, "security": {"certs": agent}}
        daemons.start(agent, spec=write_spec(daemons.folder, own, f"{agent}.yaml"))
    daemons.assert_all_reach(expected)


@pytest.fixture
def ca(tmp_path):
    keys("ca", "--out", tmp_path / "ca")
    return tmp_path / "ca"


def test_both_ends_show_the_fingerprints_that_openssl_gives(tmp_path, ca):
    site, out = tmp_path / "site", tmp_path / "out"
    asked = keys("request", "north", "--out", site)
    output_of("openssl", "req", "-verify", "-in", site / "north.csr")
    signed = sign(site / "north.csr", ca, out)
    assert (signed["name"], signed["role"], signed["key"]) == ("north", "agent", "ECDSA, P-256")
    public = ["openssl", "pkey", "-in", site / "north.key", "-pubout", "-outform", "der"]
    digest = hashlib.sha256(subprocess.check_output(public)).digest()
    assert asked["key SHA-256"] == signed["key SHA-256"] == digest.hex(":").upper()
    assert signed["certificate SHA-256"] == fingerprint(out / "north.crt")
    assert signed["CA SHA-256"] == fingerprint(ca / "ca.crt")
    assert sorted(contents(out)) == ["ca.crt", "north.crt"]
    output_of("openssl", "verify", "-x509_strict", "-CAfile", out / "ca.crt", out / "north.crt")
    modes = {stat.S_IMODE(key.stat().st_mode) for key in (ca / "ca.key", site / "north.key")}
    assert modes == {0o600}


def test_no_key_and_no_ca_is_overwritten(tmp_path, ca):
    site, other = tmp_path / "site", tmp_path / "other"
    first = keys("request", "north", "--out", site)
    sign(site / "north.csr", ca, site)
    assert keys("request", "north", "--out", site) == first
    keys("ca", "--out", other)
    stranger = openssl_request(other / "north", "/CN=north")
    analyst = openssl_request(other / "person", "/CN=analyst north")
    before = contents(ca), contents(site)
    assert "never overwritten" in keys("ca", "--out", ca, exit_status=2)
    assert "never overwritten" in keys("ca", "--out", site, exit_status=2)
    assert "never overwritten" in sign(site / "north.csr", other, site, exit_status=2)
    assert "another key" in sign(stranger, ca, site, exit_status=2)
    assert "is for the agent" in sign(analyst, ca, site, exit_status=2)
    assert "is for the agent" in keys("request", "north", "--analyst", "--out", site, exit_status=2)
    assert (contents(ca), contents(site)) == before
    (site / "north.key").write_text("damaged")
    assert "never overwritten" in keys("request", "north", "--out", site, exit_status=2)
    assert (site / "north.key").read_text() == "damaged"


def test_an_agent_named_ca_leaves_the_cas_files_alone(ca):
    before = contents(ca)
    keys("request", "ca", "--out", ca)
    sign(ca / "ca@agent.csr", ca, ca)
    assert before.items() <= contents(ca).items()
    assert check_as(ca, "ca").returncode == 0


def test_only_the_name_and_the_key_are_taken_from_a_request(tmp_path, ca):
    wishes = ["basicConstraints=CA:TRUE", "subjectAltName=DNS:east", "keyUsage=keyCertSign"]
    flags = [word for wish in wishes for word in ("-addext", wish)]
    sign(openssl_request(tmp_path / "east", "/O=Clinic/OU=Lab/CN=north", *flags), ca, ca)
    text = shown(ca / "north.crt", "-text")
    assert "CA:FALSE" in text
    assert [word for word in ("east", "Clinic", "Lab", "Certificate Sign") if word in text] == []


@pytest.mark.parametrize(
    ("subject", "key", "words"),
    [
        ("/CN=north", ["rsa:1024"], "weak"),
        ("/CN=north", ["ec", "-pkeyopt", "ec_paramgen_curve:P-192"], "weak"),
        ("/CN=north", ["ec", "-pkeyopt", "ec_paramgen_curve:secp256k1"], "no use in TLS"),
        ("/CN=north", [*P256, "-pkeyopt", "ec_param_enc:explicit"], "no use in TLS"),
        ("/CN=north/CN=east", P256, "several common names"),
        ("/O=Clinic", P256, "no common name"),
        ("/CN=..\\/north", P256, "no valid name"),
        ("/CN=a,DNS:east", P256, "no valid name"),
        ("/CN=asysonata client", P256, "no valid name"),
        ("/CN=north\x1b[2J", P256, "no valid name"),
    ],
)
def test_a_bad_request_is_refused_and_nothing_is_written(tmp_path, ca, subject, key, words):
    said = sign(openssl_request(tmp_path / "bad", subject, key=key), ca, tmp_path / "out", 2)
    assert "bad.csr: " in said
    assert words in said
    assert "\x1b" not in said
    assert not (tmp_path / "out").exists()


def test_a_request_is_read_in_any_form_but_not_once_altered(tmp_path, ca):
    request = openssl_request(tmp_path / "north", "/CN=north")
    der = subprocess.check_output(["openssl", "req", "-in", request, "-outform", "der"])
    mailed = f"Dear keeper,\n\n{request.read_text()}".replace("\n", "\r\n").encode("utf-16")
    for content in (der, mailed):
        request.write_bytes(content)
        assert sign(request, ca, ca)["name"] == "north"
    request.write_bytes(der.replace(b"north", b"south"))
    assert "signature is wrong" in sign(request, ca, ca, exit_status=2)
    assert "no certificate request" in sign(ca / "ca.crt", ca, ca, exit_status=2)


def test_an_analyst_may_ask_but_cannot_pass_for_the_agent_of_its_name(tmp_path):
    spec = {**tracking_spec(tmp_path, [1, 2, 6]), "security": {"certs": "certs"}}
    with Daemons(tmp_path, spec) as daemons:
        own = tmp_path / "analyst"
        keys("request", "s0", "--analyst", "--out", own)
        assert sign(own / "s0.csr", daemons.write_certificates(), own)["role"] == "analyst"
        assert "has the name 'analyst s0', not 's0'" in check_as(own, "s0").stderr
        daemons.start("s1")
        daemons.await_steps("s1", 0)
        with stubs.dial(daemons.addresses["s1"], own, "s0") as channel:
            assert stubs.ask_status(channel).id == "s1"
            with pytest.raises(grpc.RpcError) as refusal:
                push_hello(daemons, channel, b"s0")
        assert refusal.value.code() == grpc.StatusCode.PERMISSION_DENIED


@pytest.mark.parametrize(
    "kinds",
    [
        [None, ["rsa:2048"], ["ed25519"]],
        [None, *(["ec", "-pkeyopt", f"ec_paramgen_curve:P-{bits}"] for bits in (384, 521))],
    ],
)
def test_sites_with_their_own_keys_of_any_kind_fit_a_model(tmp_path, ca, fit, kinds):
    with Daemons(tmp_path, fit[0]) as daemons:
        for agent, kind in zip(daemons.addresses, kinds, strict=True):
            if kind:
                openssl_request(tmp_path / agent / agent, f"/CN={agent}", key=kind)
            keys("request", agent, "--out", tmp_path / agent)
            sign(tmp_path / agent / f"{agent}.csr", ca, tmp_path / agent)
        run_with_own_folders(daemons, fit[1])


@pytest.mark.parametrize("key", [["rsa:2048"], ["ed25519"]])
def test_an_intermediate_signs_and_is_handed_on(tmp_path, key):
    ca, site = tmp_path / "ca", tmp_path / "site"
    root = openssl_issue(tmp_path / "root", "/O=Clinic/CN=Root", is_ca=True)
    middle = openssl_issue(ca / "ca", "/O=Clinic/CN=Studies", tmp_path / "root", True, key)
    sibling = openssl_issue(tmp_path / "mail", "/O=Clinic/CN=Mail", tmp_path / "root", True)
    (ca / "ca.crt").write_text(root + middle)
    keys("request", "north", "--out", site)
    sign(site / "north.csr", ca, site)
    own = site / "north.crt"
    output_of("openssl", "verify", "-CAfile", tmp_path / "root.crt", "-untrusted", own, own)
    for trusted, exit_status in ((root + middle, 0), (root, 0), (middle, 0), (sibling, 2)):
        (site / "ca.crt").write_text(trusted)
        assert check_as(site, "north").returncode == exit_status
    (ca / "ca.crt").write_text(root)
    assert "no certificate here is that of" in sign(site / "north.csr", ca, ca, exit_status=2)


def test_organisations_with_their_own_roots_and_intermediates_fit_a_model(tmp_path, fit):
    with Daemons(tmp_path, fit[0]) as daemons:
        roots = ""
        for agent in daemons.addresses:
            root, middle, own = (tmp_path / agent / name for name in ("root", "middle", agent))
            roots += openssl_issue(root, f"/O={agent}/CN=Root", is_ca=True)
            link = openssl_issue(middle, f"/O={agent}/CN=Studies", root, is_ca=True)
            leaf = openssl_issue(own, f"/O=Clinic/OU=Research/CN={agent}", middle)
            own.with_suffix(".crt").write_text(leaf + link)
        for agent in daemons.addresses:
            (tmp_path / agent / "ca.crt").write_text(roots)
        run_with_own_folders(daemons, fit[1])


def test_what_follows_a_certificate_is_not_trusted_and_only_a_ca_signs(tmp_path):
    root, north = tmp_path / "ca", tmp_path / "north"
    openssl_issue(root, "/CN=Root", is_ca=True)
    for issuer, is_ca in ((None, True), (root, False)):
        above = openssl_issue(tmp_path / "east", "/CN=east", issuer, is_ca)
        own = openssl_issue(north, "/CN=north", tmp_path / "east")
        north.with_suffix(".crt").write_text(own + above)
        assert "was not signed by this job's CA" in check_as(tmp_path, "north").stderr
    openssl_issue(north, "/CN=north", root, is_ca=True)
    assert "is that of a CA" in check_as(tmp_path, "north").stderr
    openssl_issue(north, "/CN=north/CN=analyst north", root)
    assert "several common names" in check_as(tmp_path, "north").stderr
    for suffix in (".crt", ".key"):
        shutil.copy(north.with_suffix(suffix), root.with_suffix(suffix))
    assert "not that of a CA" in sign(tmp_path / "east.csr", tmp_path, tmp_path, exit_status=2)
