"""Sets an agent's signal, and prints its estimate of the mean each time that changes.

pip install grpcio grpcio-tools
python tracking_client.py 127.0.0.1:7401 load=3.5 --certs certs
"""

import argparse
import json
import sys
from pathlib import Path

import grpc

# gRPC generates the stubs from the first .proto file of that name on the import path.
sys.path.append(str(Path(__file__).resolve().parents[2] / "proto"))
control, services = grpc.protos_and_services("asysonata/v1/control.proto")


def connect(address: str, certs: Path | None) -> grpc.Channel:
    options = [("grpc.enable_http_proxy", 0)]
    if certs is None:
        return grpc.insecure_channel(address, options)
    files = [(certs / name).read_bytes() for name in ("ca.crt", "client.key", "client.crt")]
    return grpc.secure_channel(address, grpc.ssl_channel_credentials(*files), options)


def main() -> None:
    parser = argparse.ArgumentParser(description="Set a signal and stream the estimate.")
    parser.add_argument("address", help="the agent, as HOST:PORT")
    parser.add_argument("signal", nargs="*", help="NAME=VALUE, for every column")
    parser.add_argument("--certs", type=Path, help="the folder that `asysonata certs` wrote")
    parser.add_argument("--once", action="store_true", help="stop after one estimate")
    given = parser.parse_args()

    with connect(given.address, given.certs) as channel:
        agent = services.ControlStub(channel)
        if given.signal:
            pairs = (setting.rsplit("=", 1) for setting in given.signal)
            agent.SetSignal(control.Signal(values={name: float(value) for name, value in pairs}))
        for estimate in agent.WatchEstimate(control.EstimateRequest()):
            line = {"value": dict(estimate.values), "missing": list(estimate.missing)}
            print(json.dumps(line), flush=True)
            if given.once:
                break


if __name__ == "__main__":
    try:
        main()
    except grpc.RpcError as error:
        sys.exit(error.details())
