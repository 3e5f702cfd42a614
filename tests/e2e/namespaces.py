"""A switch with hosts on it, made of network namespaces that reach nothing else."""

import contextlib
import os

from launching import output_of
from wants import require_programs, require_root

HOSTS = {"alder": 1, "birch": 2, "cedar": 3}


def ipv4(host):
    return f"10.77.0.{HOSTS[host]}"


def ipv6(host):
    return f"fd77::{HOSTS[host]}"


def require_namespaces(*programs):
    require_root("a network of test hosts")
    require_programs("ip", *programs)


class Network:
    """The switch is in the namespace `desk`. Closing `cleanup` removes all."""

    def __init__(self):
        self.prefix = f"asysonata-{os.getpid()}-"
        self.cleanup = contextlib.ExitStack()

    def start(self):
        self.add_namespace("desk")
        self.ip("desk", "link add lan type bridge", "addr add 10.77.0.9/24 dev lan")
        self.ip("desk", "link set lan up")
        for host in HOSTS:
            self.add_host(host, ipv4(host))
            self.ip(host, f"addr add {ipv6(host)}/64 dev eth0 nodad")

    def add_host(self, host, address):
        self.add_namespace(host)
        link = f"link add {host} type veth peer eth0 netns {self.prefix}{host}"
        self.ip("desk", link, f"link set {host} master lan up")
        self.ip(host, f"addr add {address}/24 dev eth0", "link set eth0 up")

    def enter(self, host):
        """What to put before a command to run it there, with a mount namespace of its own too."""
        return ["ip", "netns", "exec", self.prefix + host]

    def pids(self, host):
        return [int(pid) for pid in output_of("ip", "netns", "pids", self.prefix + host).split()]

    def ip(self, namespace, *commands):
        output_of("ip", "-n", self.prefix + namespace, "-batch", "-", input="\n".join(commands))

    def add_namespace(self, name):
        output_of("ip", "netns", "add", self.prefix + name)
        self.cleanup.callback(self.remove_namespace, name)
        self.ip(name, "link set lo up")

    def remove_namespace(self, name):
        for pid in self.pids(name):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, 9)
        output_of("ip", "netns", "delete", self.prefix + name)
