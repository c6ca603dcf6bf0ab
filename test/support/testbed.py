"""Hosts in network namespaces, joined by a radio that really delays, loses and partitions.

    host: eth0 ─┬─ tap ─ vde_switch ─ wirefilter ─ tap ─ the air: a bridge with nftables rules
                └─ veth ──────────────────────────────── the ground: a bridge, and this process

The ports of each eth0 and of the ground are isolated from one another, so the ground reaches every
host directly, and no frame passes from host to host except through the air. Nothing leads out.

The namespaces have no names. Each is held by a process and vanishes with its last one, along with
its devices, its rules and its private /dev/shm.
"""

import ctypes
import json
import os
import shutil
import subprocess
import time
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

_TOOLS = {
    "ip": "iproute2",
    "nft": "nftables",
    "vde_switch": "vde-switch",
    "wirefilter": "vde-wirefilter",
    "unshare": "util-linux",
    "nsenter": "util-linux",
    "setpriv": "util-linux",
}
_TIED = ("setpriv", "--pdeathsig", "KILL")  # So that nothing outlives even a killed test run.
_BRIDGE = "type bridge mcast_snooping 0 forward_delay 0"
_GROUND = 254
_CLONE_NEWNET = 0x40000000


def why_not():
    """Why a testbed cannot be built here, or an empty string."""
    if missing := sorted({package for tool, package in _TOOLS.items() if not shutil.which(tool)}):
        return f"the network testbed needs the packages {', '.join(missing)}"
    trial = (
        "mount -t tmpfs shm /dev/shm && ip link add name air type bridge && ip link add type veth"
        " && ip tuntap add name radio mode tap && nft add table bridge air"
    )
    command = ["unshare", "--net", "--mount", "--time", "sh", "-c", trial]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        return f"the network testbed needs root and namespaces: {result.stderr.strip()}"
    return ""


class Namespace:
    """A machine of its own, whose steady clock is ``uptime`` seconds ahead of this one's."""

    def __init__(self, stack, folder, uptime=0):
        # Fast DDS uses shared memory alone towards whoever has the same machine id.
        identity = folder / uuid.uuid4().hex
        identity.write_text(identity.name + "\n")
        script = (
            "mount -t tmpfs shm /dev/shm && ip link set lo up"
            ' && { [ ! -e /etc/machine-id ] || mount --bind "$0" /etc/machine-id; }'
            " && echo ready && exec cat"
        )
        spaces = ["--net", "--mount", "--time", f"--monotonic={uptime}"]
        command = ["unshare", *spaces, "sh", "-c", script, str(identity)]
        holder = stack.enter_context(_daemon(command, stdout=subprocess.PIPE))
        assert holder.stdout.readline() == b"ready\n", "a namespace could not be made"
        self.pid = holder.pid
        clock = f"--time=/proc/{self.pid}/ns/time_for_children"
        self.enter = ["nsenter", f"--target={self.pid}", "--net", "--mount", clock, "--wd", *_TIED]

    def run(self, *command, text=None):
        result = subprocess.run([*self.enter, *command], input=text, capture_output=True, text=True)
        assert result.returncode == 0, f"{command}: {result.stderr}"
        return result.stdout

    def ip(self, *lines):
        self.run("ip", "-batch", "-", text="\n".join(lines))

    def has(self, device):
        return f"{device}:" in Path(f"/proc/{self.pid}/net/dev").read_text()


class Network:
    """While it is open, the calling thread and whatever that starts are on the ground."""

    def __init__(self, names, *, delay, jitter=0.0, loss=0.0, uptimes=None):
        """``delay`` ± ``jitter`` seconds and ``loss`` are one way, from host to host."""
        self._numbers = {name: number for number, name in enumerate(names, 1)}
        self._delay, self._jitter, self._uptimes = delay, jitter, uptimes or {}
        self._loss, self._apart = loss, ()

    def __enter__(self):
        with ExitStack() as stack:
            self.folder = Path(stack.enter_context(TemporaryDirectory(prefix="testbed-")))
            self._air, ground = Namespace(stack, self.folder), Namespace(stack, self.folder)
            self._air.ip(f"link add name air up {_BRIDGE}")
            ground.ip(*_interface(_GROUND))
            self.hosts = {name: self._host(stack, name, ground) for name in self._numbers}
            self._apply()
            stack.enter_context(_inside(ground))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def address(self, name):
        return _address(self._numbers[name])

    def lose(self, share):
        self._loss = share
        self._apply()

    def partition(self, *names):
        """Cut these hosts off from the rest, though not from each other. No names heals it."""
        self._apart = names
        self._apply()

    def frames(self):
        """How many frames entered the air, and how many left it, since the rules last changed."""
        listing = json.loads(self._air.run("nft", "--json", "list", "counters"))["nftables"]
        counts = {c["name"]: c["packets"] for item in listing if (c := item.get("counter"))}
        return counts["offered"], counts["carried"]

    def _host(self, stack, name, ground):
        number, air = self._numbers[name], self._air
        host = Namespace(stack, self.folder, self._uptimes.get(name, 0))
        port, plug = f"port{number}", self.folder / f"plug{number}"
        switch = ["vde_switch", "--hub", "--tap", "radio", "--sock", str(plug)]
        stack.enter_context(_daemon([*host.enter, *switch]))
        _wait(lambda: host.has("radio") and (plug / "ctl").exists(), "vde_switch")
        # A frame crosses two of these, the sender's and the receiver's.
        half = f"{500 * self._delay:g}+{500 * self._jitter:g}"
        wire = ["wirefilter", "-v", f"{plug}:tap://{port}", "-d", half]
        stack.enter_context(_daemon([*air.enter, *wire], stderr=subprocess.DEVNULL))
        _wait(lambda: air.has(port), "wirefilter")
        air.ip(f"link set {port} master air up")
        host.ip(
            *_interface(number),
            f"link add name wire type veth peer name {port} netns {ground.pid}",
            *_isolated("radio"),
            *_isolated("wire"),
            *(
                f"neighbour add {_address(other)} lladdr {_hardware(other)} dev eth0"
                for other in self._numbers.values()
                if other != number
            ),
        )
        ground.ip(*_isolated(port))
        return host

    def _apply(self):
        rules = ["counter name offered"]
        if ports := ", ".join(f"port{self._numbers[name]}" for name in self._apart):
            rules.append(f"iifname {{ {ports} }} oifname != {{ {ports} }} drop")
            rules.append(f"oifname {{ {ports} }} iifname != {{ {ports} }} drop")
        rules.append(f"numgen random mod 1000 < {round(1000 * self._loss)} drop")
        rules.append("counter name carried")
        script = [
            "flush ruleset",
            "add table bridge air",
            "add counter bridge air offered",
            "add counter bridge air carried",
            "add chain bridge air radio { type filter hook forward priority 0; }",
            *(f"add rule bridge air radio {rule}" for rule in rules),
        ]
        self._air.run("nft", "-f", "-", text="\n".join(script) + "\n")


def _address(number):
    return f"10.77.0.{number}"


def _hardware(number):
    return f"02:00:00:00:00:{number:02x}"


def _interface(number):
    return (
        f"link add name eth0 address {_hardware(number)} up {_BRIDGE}",
        f"address add {_address(number)}/24 dev eth0",
        "route add 224.0.0.0/4 dev eth0",
    )


def _isolated(port):
    return (
        f"link set {port} master eth0",
        f"link set {port} type bridge_slave isolated on",
        f"link set {port} up",
    )


def _wait(condition, what):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline, f"{what} did not start"
        time.sleep(0.01)


@contextmanager
def _daemon(command, stdout=subprocess.DEVNULL, stderr=None):
    """A process that runs until its input closes, or this block ends."""
    options = {"stdin": subprocess.PIPE, "stdout": stdout, "stderr": stderr}
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def _inside(namespace):
    libc = ctypes.CDLL(None, use_errno=True)

    def join(handle):
        if libc.setns(handle.fileno(), _CLONE_NEWNET):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))

    with (
        Path("/proc/thread-self/ns/net").open() as home,
        Path(f"/proc/{namespace.pid}/ns/net").open() as away,
    ):
        join(away)
        try:
            yield
        finally:
            join(home)
