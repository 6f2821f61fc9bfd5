"""A container in which systemd is PID 1. It has a network of its own, and its changes to files vanish with it."""
import contextlib
import os
import signal
import subprocess
import tempfile
from pathlib import Path

from harness import SBIN
from live import CLONE_NEWNET, LIBC, Process, until

# Runs in a mount namespace of its own. $1 is an empty folder, $2 a system's root, and the rest are control groups.
# Only the units that systemd itself needs are started, and packages may start and stop their services.
BOOT = """
top=$1 lower=$2
shift 2
for group; do echo $$ >"$group/cgroup.procs"; done
mount -n -t tmpfs tmpfs /run
mount -n -t tmpfs tmpfs "$top"
cd "$top"
mkdir upper work root
mount -n -t overlay -o "lowerdir=$lower,upperdir=upper,workdir=work" overlay root
rm -rf root/etc/systemd/system/* root/etc/fstab root/etc/machine-id root/usr/sbin/policy-rc.d \
    root/var/lib/man-db/auto-update root/var/log/journal
systemd-machine-id-setup --root="$top/root"
exec systemd-nspawn --boot --directory=root --machine="weir-$$" --register=no --keep-unit --private-network \
    --link-journal=no --resolv-conf=off --timezone=off --console=pipe \
    --capability=CAP_BPF,CAP_IPC_LOCK --system-call-filter=bpf -- --unit=basic.target
"""
ENVIRONMENT = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "HOME": "/root", "DEBIAN_FRONTEND": "noninteractive"}


class CannotBoot(Exception):
    pass


def own_control_groups():
    """This process's folders in the hierarchies that systemd manages."""
    top = Path("/sys/fs/cgroup")
    hierarchies = {"name=systemd": top / "systemd", "": top / "unified" if (top / "unified").is_dir() else top}
    memberships = [line.split(":", 2) for line in Path("/proc/self/cgroup").read_text().splitlines()]
    return [hierarchies[name] / path[1:] for _, name, path in memberships if name in hierarchies]


def remove_control_group(group):
    for folder, _, _ in os.walk(group, topdown=False):
        with contextlib.suppress(OSError):
            os.rmdir(folder)
    return not os.path.exists(group)


class Container:
    """Boots `root`, and moves this thread to the container's network until the test `case` ends."""

    def __init__(self, case, root):
        top = Path(tempfile.mkdtemp(prefix="weir-", dir=case.folder))
        groups = [parent / top.name for parent in own_control_groups()]  # systemd needs one name in all hierarchies
        try:
            for group in groups:
                group.mkdir()
                case.addCleanup(until, lambda group=group: remove_control_group(group), "an empty control group")
        except OSError as error:
            raise CannotBoot(f"cannot make a control group: {error}") from error
        self.nspawn = Process(case, ["setpriv", "--pdeathsig", "TERM", "unshare", "--mount", "sh", "-ec", BOOT, "boot",
                                     top, root, *groups])
        case.addCleanup(self.power_off)
        self.init = until(self.find_init, "systemd in the container")
        until(lambda: self.attempt("systemctl is-active basic.target").returncode == 0, "the end of the boot")
        self.enter_network(case)

    def children(self):
        listed = subprocess.run(["pgrep", "--parent", str(self.nspawn.process.pid)], stdout=subprocess.PIPE, env=SBIN)
        return [int(pid) for pid in listed.stdout.split()]

    def find_init(self):
        if self.nspawn.process.poll() is not None:
            raise CannotBoot(self.nspawn.err.strip())
        for pid in self.children():
            with contextlib.suppress(OSError):
                if Path(f"/proc/{pid}/comm").read_text() == "systemd\n":
                    return pid

    def power_off(self):
        if self.nspawn.process.poll() is None:
            for pid in self.children():
                os.kill(pid, signal.SIGKILL)
            self.nspawn.process.wait(60)

    def enter_network(self, case):
        home, network = (os.open(f"/proc/{pid}/ns/net", os.O_RDONLY) for pid in ("thread-self", self.init))
        case.addCleanup(os.close, home)
        case.addCleanup(os.close, network)
        assert LIBC.setns(network, CLONE_NEWNET) == 0
        case.addCleanup(LIBC.setns, home, CLONE_NEWNET)

    def attempt(self, command, stdin=b""):
        """Runs a shell command as the container's root. Its `out` has both standard output and standard error."""
        done = subprocess.run(["nsenter", "--target", str(self.init), "--all", "sh", "-ec", command], input=stdin,
                              env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=300)
        done.out = done.stdout.decode(errors="replace").strip()
        return done

    def run(self, command, stdin=b""):
        done = self.attempt(command, stdin)
        assert done.returncode == 0, f"'{command}' ended with status {done.returncode}: {done.out}"
        return done.out

    def write(self, path, content, mode=None):
        self.run(f"mkdir -p {Path(path).parent}; cat >{path}" + (f"; chmod {mode} {path}" if mode else ""),
                 content.encode() if isinstance(content, str) else content)

    def has(self, path):
        return self.attempt(f"test -e {path} || test -L {path}").returncode == 0
