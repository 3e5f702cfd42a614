"""Python's view of the product's RPCs, generated from the .proto files on import."""

import sys

import grpc
from harness import ROOT

sys.path.append(str(ROOT / "proto"))
control, control_rpc = grpc.protos_and_services("asysonata/v1/control.proto")
peer, peer_rpc = grpc.protos_and_services("asysonata/v1/peer.proto")
objective, objective_rpc = grpc.protos_and_services("asysonata/v1/objective.proto")
checkpoint = grpc.protos("asysonata/v1/checkpoint.proto")

OPTIONS = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]


def dial(address, certificates=None, name="client"):
    """A channel: in plaintext, or with the files NAME.crt and NAME.key of a folder."""
    if certificates is None:
        return grpc.insecure_channel(address, OPTIONS)
    files = ["ca.crt", f"{name}.key", f"{name}.crt"] if name else ["ca.crt"]
    credentials = grpc.ssl_channel_credentials(*((certificates / f).read_bytes() for f in files))
    return grpc.secure_channel(address, credentials, OPTIONS)


def ask_status(channel):
    return control_rpc.ControlStub(channel).GetStatus(control.GetStatusRequest(), timeout=30)


def set_signal(address, **values):
    with dial(address) as channel:
        control_rpc.ControlStub(channel).SetSignal(
            control.Signal(values=values), timeout=30, wait_for_ready=True
        )
