"""One site's objective: the sum of sqrt(1 + |x - p|^2) over its own points p.

The sites' sum is least at a smoothed geometric median of all points. See median.yaml.
"""

import argparse
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import grpc

# gRPC generates the stubs from the first .proto file of that name on the import path.
sys.path.append(str(Path(__file__).resolve().parents[2] / "proto"))
objective, services = grpc.protos_and_services("asysonata/v1/objective.proto")


class Distances:
    def __init__(self, points: list[list[float]]) -> None:
        self.points = points

    def Describe(self, request: Any, context: grpc.ServicerContext) -> Any:
        return objective.Description(dimension=len(self.points[0]))

    def Evaluate(self, request: Any, context: grpc.ServicerContext) -> Any:
        reply = objective.Evaluation(gradient=[0.0] * len(request.x))
        for point in self.points:
            distance = math.hypot(1, math.dist(request.x, point))
            reply.value += distance
            for axis, coordinate in enumerate(point):
                reply.gradient[axis] += (request.x[axis] - coordinate) / distance
        return reply

    def Hessian(self, request: Any, context: grpc.ServicerContext) -> None:
        context.abort(grpc.StatusCode.UNIMPLEMENTED, "the agent does without")


def main() -> None:
    parser = argparse.ArgumentParser(description="Serve one site's objective.")
    parser.add_argument("address", help="where to listen, as HOST:PORT")
    parser.add_argument("points", nargs="+", help="such as 1.5,2")
    given = parser.parse_args()

    server = grpc.server(ThreadPoolExecutor(1))
    points = [[float(part) for part in point.split(",")] for point in given.points]
    services.add_ObjectiveServicer_to_server(Distances(points), server)
    server.add_insecure_port(given.address)
    server.start()
    server.wait_for_termination()


if __name__ == "__main__":
    main()
