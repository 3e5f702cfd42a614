"""Three hosts with a real sshd each, and a desk from which to launch, all in network namespaces.

A host has its own /mnt, with the home of its one account, and has no gRPC library.
"""

import contextlib
import glob
import os
import shutil
import subprocess

from harness import wait_until
from launching import output_of
from namespaces import HOSTS, Network, ipv4

HOME = "/mnt/site's $home"
USER_ID = 1500

SSHD_CONFIG = """
HostKey {folder}/host_key
PidFile none
UsePAM no
StrictModes no
AuthorizedKeysFile /mnt/authorized_keys
"""

SSH_CONFIG = """
Host with-tmux
  HostName {alder}
  RemoteCommand tmux new -A
  RequestTTY force
Host tunnelled
  HostName 127.0.0.1
  ProxyCommand ssh -F {folder}/ssh_config -W %h:22 alder
Host tunnelled-too
  HostName 127.0.0.1
  ProxyCommand ssh -F {folder}/ssh_config -W %h:22 birch
Host *
  User site
  IdentityFile {folder}/user_key
  IdentitiesOnly yes
  IdentityAgent none
  UserKnownHostsFile {folder}/known_hosts
  HostKeyAlias lan
  KexAlgorithms curve25519-sha256
"""

BOOT = """
mount --bind "$1/$2" /mnt
for file in passwd hosts resolv.conf; do mount --bind "$1/$file" "/etc/$file"; done
mount -t tmpfs none /run && mkdir -m 755 /run/sshd
mount --bind /dev/null "$3"
exec /usr/sbin/sshd -D -E "$1/$2.log" -f "$1/sshd_config"
"""


class Lan(Network):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.servers = {}

    def start(self):
        super().start()
        self.write_configuration()
        for host in HOSTS:
            self.boot(host)

    def home(self, host):
        return self.folder / host / os.path.basename(HOME)

    def path(self):
        """A PATH whose ssh calls from the desk, with a configuration that names the hosts."""
        return f"{self.folder}/bin:{os.environ['PATH']}"

    def agent_pids(self, host):
        def is_agent(pid):
            with contextlib.suppress(OSError), open(f"/proc/{pid}/comm") as name:
                return name.read() == "asysonata-agent\n"

        return list(filter(is_agent, self.pids(host)))

    def write_configuration(self):
        folder = self.folder
        for key in ("host_key", "user_key"):
            output_of("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / key)
        aliases = "".join(f"Host {host}\n  HostName {ipv4(host)}\n" for host in HOSTS)
        call = f"nsenter --net=/run/netns/{self.prefix}desk {shutil.which('ssh')}"
        (folder / "bin").mkdir()
        for name, text in {
            "known_hosts": "lan " + (folder / "host_key.pub").read_text(),
            "sshd_config": SSHD_CONFIG.format(folder=folder),
            "ssh_config": aliases + SSH_CONFIG.format(folder=folder, alder=ipv4("alder")),
            "passwd": "root:*:0:0::/:/bin/sh\nsshd:*:999:999::/run/sshd:/bin/false\n"
            f"site:*:{USER_ID}:{USER_ID}::{HOME}:/bin/bash\n",
            "hosts": "127.0.0.1 localhost\n" + "".join(f"{ipv4(h)} {h}.test\n" for h in HOSTS),
            "resolv.conf": "nameserver 127.0.0.1\n",
            "bin/ssh": f'#!/bin/sh\nexec {call} -F {folder}/ssh_config "$@"\n',
        }.items():
            (folder / name).write_text(text)
        (folder / "bin/ssh").chmod(0o755)

    def boot(self, host):
        self.home(host).mkdir(parents=True)
        (self.home(host) / ".bashrc").write_text("printf 'Welcome, with no line break'\n")
        os.chown(self.home(host), USER_ID, USER_ID)
        shutil.copy(self.folder / "user_key.pub", self.folder / host / "authorized_keys")
        library = os.path.realpath(glob.glob("/usr/lib/*/libgrpc.so")[0])
        command = ["sh", "-ec", BOOT, "boot", self.folder, host, library]
        sshd = self.servers[host] = subprocess.Popen([*self.enter(host), *command])
        self.cleanup.callback(sshd.wait)
        self.cleanup.callback(sshd.kill)
        log = self.folder / f"{host}.log"
        wait_until(lambda: log.exists() and "listening" in log.read_text(), f"sshd on {host}")
