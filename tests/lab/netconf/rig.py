"""A lab, and a real sshd on loopback with a port for each router. It needs a namespace of its own."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

from ncclient import manager

SWERVE = os.environ["SWERVE_PROGRAM"]
FIRST_PORT = 8300
BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
PATIENCE = 60


def run(*words, status=0, **options):
    result = subprocess.run(words, capture_output=True, text=True, check=False, **options)
    assert result.returncode == status, f"{words}: {result.returncode}: {result.stderr}"
    return result


def wait_until(condition):
    give_up = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.02)


def accepts_connections(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Rig:
    def __init__(self, links, add_cleanup):
        self.folder = Path(tempfile.mkdtemp())
        add_cleanup(shutil.rmtree, self.folder)
        self.name = f"netconf-{os.getpid()}"
        (self.folder / "net.links").write_text(links)
        self.plan = self.folder / "plan"
        run(SWERVE, "plan", self.folder / "net.links", "-o", self.plan)
        lab = run(SWERVE, "lab", "up", self.plan, "--name", self.name, "--hold-time", "50", "--json")
        add_cleanup(run, SWERVE, "lab", "down", self.name)
        self.routers = json.loads(lab.stdout)["routers"]
        self._start_sshd(add_cleanup)

    def _start_sshd(self, add_cleanup):
        for key in ("host", "user"):
            run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", self.folder / key)
        self.host_key = (self.folder / "host.pub").read_text()
        ports = [FIRST_PORT + index for index in range(len(self.routers))]
        # A subsystem cannot differ by port, so the command finds its router by the port.
        command = self.folder / "netconf"
        command.write_text(
            f'#!/bin/sh\nexec "{SWERVE}" netconf --socket '
            f'"/run/swerve/labs/{self.name}/r$((${{SSH_CONNECTION##* }} - {FIRST_PORT})).sock"\n')
        command.chmod(0o755)
        (self.folder / "sshd_config").write_text(
            "".join(f"ListenAddress 127.0.0.1:{port}\n" for port in ports)
            + f"HostKey {self.folder}/host\nAuthorizedKeysFile {self.folder}/user.pub\n"
            + "StrictModes no\nPasswordAuthentication no\nUsePAM yes\nPidFile none\nLogLevel FATAL\n"
            + f"Subsystem netconf {command}\n")
        os.makedirs("/run/sshd", exist_ok=True)
        run("ip", "link", "set", "lo", "up")
        sshd = subprocess.Popen(["/usr/sbin/sshd", "-D", "-e", "-f", self.folder / "sshd_config"])
        add_cleanup(sshd.wait)
        add_cleanup(sshd.terminate)
        wait_until(lambda: all(map(accepts_connections, ports)))

    def connect(self, router=0):
        return manager.connect(
            host="127.0.0.1", port=FIRST_PORT + router, username="root", timeout=PATIENCE,
            key_filename=str(self.folder / "user"), hostkey_b64=self.host_key.split()[1],
            allow_agent=False, look_for_keys=False)

    def ask(self, command, router=0):
        result = run(SWERVE, command, "--socket", self.routers[router]["socket"], "--json")
        return json.loads(result.stdout)

    def running_text(self, router):
        with socket.socket(socket.AF_UNIX) as channel:
            channel.connect(self.routers[router]["socket"])
            channel.sendall(b'{"request": "get", "datastore": "running"}\n')
            return json.loads(channel.makefile().readline())["result"]["text"]

    def startup_file(self, router=0):
        return Path(self.routers[router]["socket"]).with_suffix(".json")
