"""Python's view of the product's RPCs, generated from the .proto files on import."""

import contextlib
import sys
from concurrent.futures import ThreadPoolExecutor

import grpc
from harness import ROOT

sys.path.append(str(ROOT / "proto"))
control, control_rpc = grpc.protos_and_services("asysonata/v1/control.proto")
peer, peer_rpc = grpc.protos_and_services("asysonata/v1/peer.proto")
objective, objective_rpc = grpc.protos_and_services("asysonata/v1/objective.proto")
jobs, jobs_rpc = grpc.protos_and_services("asysonata/v1/jobs.proto")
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


@contextlib.contextmanager
def serving(services, **model):
    """Serves each objective on loopback, and yields a spec with an agent for each."""
    agents = []
    with contextlib.ExitStack() as cleanup:
        for index, service in enumerate(services):
            service.server = grpc.server(ThreadPoolExecutor(2))
            objective_rpc.add_ObjectiveServicer_to_server(service, service.server)
            port = service.server.add_insecure_port("127.0.0.1:0")
            service.server.start()
            cleanup.callback(service.server.stop, 0)
            agents.append({"id": f"site-{index}", "objective": f"127.0.0.1:{port}"})
        yield {"model": {"loss": "external", **model}, "agents": agents}
