"""A private Slurm cluster on this machine, with three nodes and an ordinary user.

The cluster has its own network, mounts, host names and processes. It therefore sees nothing but its
own loopback, changes no setting of the machine, and ends with the program that started it. It needs
root, and the Debian packages that .ci/run lists.

To run any command there as the ordinary user, give that user a fresh clone:

    chown -R 4321 .
    make .venv/ready
    .venv/bin/python tests/slurm_cluster.py snakemake check --profile workflow/profiles/slurm \\
        --default-resources slurm_partition=short
"""

import os
import shutil
import stat
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

USER = "student"
USER_ID = 4321
ACCOUNT = "physics"  # the user's; there is also "chemistry"
NODES = ["node1", "node2", "node3"]

# These folders exist only inside the cluster.
HOME = Path("/run/home")
LOGIN_ONLY = Path("/run/login_only")  # the nodes do not see what is in it
SMALL_DISK = Path("/run/small_disk")

PATH = f"{Path(sys.executable).parent}:/usr/bin:/bin:/usr/sbin:/sbin"
# The ordinary user must reach this Python, its libraries and psep.
CHECKOUT = Path(__file__).resolve().parents[1]
SOFTWARE = [Path(sys.base_prefix), Path(sys.prefix), CHECKOUT, CHECKOUT / "src"]
PATIENCE = 900  # seconds; only a broken test waits so long

ACCOUNTING = """
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageEnforce=associations,limits,qos
"""
DATABASE = """
DbdHost=localhost
SlurmUser=root
PidFile=/run/slurm/database.pid
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
"""


def wait_until(condition):
    """Call `condition` until it returns something true, and return that."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.5)
    return result


@contextmanager
def running_cluster(folder, accounting=True, home=None):
    """Start a cluster in which the user can reach `folder`. A given `home` folder outlasts it."""
    assert os.geteuid() == 0, "needs root"
    assert shutil.which("slurmdbd", path=PATH), "needs the Debian packages that .ci/run lists"
    # When the first process in these namespaces ends, Linux ends all the others.
    namespaces = ["--net", "--mount", "--uts", "--pid", "--fork", "--mount-proc"]
    first = ["unshare", *namespaces, "bash", "-c", "echo ready; cat; exit"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with tempfile.TemporaryDirectory() as state, subprocess.Popen(first, **pipes) as process:
        assert process.stdout.readline(), "cannot make namespaces"
        cluster = Cluster(process.pid, Path(state), accounting)
        cluster.prepare(folder, home or Path(state, "home"))
        cluster.start()
        yield cluster


class Cluster:
    """Runs commands and daemons in the namespaces of the process `pid`, and logs to `state`."""

    def __init__(self, pid, state, accounting):
        self.state = state
        self.accounting = accounting
        self.root = Path(f"/proc/{pid}/root")  # the cluster's files, as seen from outside
        self.enter = ["nsenter", f"--target={pid}", "--net", "--mount", "--uts"]
        self.enter += [f"--pid=/proc/{pid}/ns/pid_for_children", "env", "-i", f"PATH={PATH}"]

    def as_user(self, command, folder):
        """Return the command line that runs `command` in `folder`, as the ordinary user."""
        become = ["setpriv", f"--reuid={USER_ID}", f"--regid={USER_ID}", "--clear-groups"]
        login = ["env", "-C", folder, f"HOME={HOME}", f"USER={USER}", "LANG=C.UTF-8"]
        # The user may not write to .venv, and Python is slow if it cannot keep its bytecode.
        login.append(f"PYTHONPYCACHEPREFIX={HOME}/.cache/bytecode")
        return [*self.enter, *become, *login, *command]

    def run(self, *command, check=True):
        """Run a command as the administrator, and return its output."""
        done = subprocess.run([*self.enter, *command], capture_output=True, text=True)
        assert done.returncode == 0 or not check, f"{command}: {done.stdout}{done.stderr}"
        return done.stdout.strip()

    def outside(self, path):
        """Return the path by which a process outside the cluster reaches one of its files."""
        return self.root / Path(path).relative_to("/")

    def log(self, daemon):
        return (self.state / f"{daemon}.log").read_text()

    def prepare(self, folder, home):
        """Give the cluster its network, its folders, its user and its settings."""
        self.run("ip", "link", "set", "lo", "up")
        self.run("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # or look-ups of names fail
        self.run("hostname", "login")

        home.mkdir(exist_ok=True)
        self._cover("/run")
        self.run("mkdir", "/run/munge", "/run/slurm", HOME, LOGIN_ONLY, SMALL_DISK)
        self.run("mount", "--bind", home, HOME)
        self.run("mount", "-t", "tmpfs", "-o", "size=1m,nr_inodes=100", "none", SMALL_DISK)
        self.run("chown", str(USER_ID), HOME, LOGIN_ONLY, SMALL_DISK)
        self._let_the_user_reach([*SOFTWARE, folder])

        self._add_line("/etc/passwd", f"{USER}:x:{USER_ID}:{USER_ID}::{HOME}:/bin/bash")
        self._add_line("/etc/group", f"{USER}:x:{USER_ID}:")
        self._add_line("/etc/hosts", f"127.0.0.1 localhost login {' '.join(NODES)}")

        self._cover("/etc/slurm")
        settings = (CHECKOUT / "tests/cluster/slurm.conf").read_text()
        self._write("/etc/slurm/slurm.conf", settings + (ACCOUNTING if self.accounting else ""))
        self._write("/etc/slurm/slurmdbd.conf", DATABASE, mode=0o600)
        self._write("/run/munge/key", os.urandom(64).hex(), mode=0o600)

    def start(self):
        files = ["--key-file=/run/munge/key", "--seed-file=/run/munge/seed"]
        self._start_daemon("munge", "munged", "--foreground", "--force", *files)
        wait_until(lambda: self.run("munge", "--no-input", check=False))
        if self.accounting:
            self._start_mariadb()
            self.start_database()
            for entry in ["cluster psep", f"account {ACCOUNT},chemistry"]:
                self.run("sacctmgr", "--immediate", "add", *entry.split())
            self.run("sacctmgr", "--immediate", "add", "user", USER, f"account={ACCOUNT}")
        self.start_controller()
        for node in NODES:
            self.start_node(node)
        idle = ["sinfo", "--noheader", "--partition=short", "--format=%T %D"]
        wait_until(lambda: self.run(*idle, check=False) == f"idle {len(NODES)}")

    def start_database(self):
        self._start_daemon("database", "slurmdbd", "-D")
        wait_until(lambda: self.run("sacctmgr", "--noheader", "list", "qos", check=False))

    def start_controller(self):
        self._start_daemon("controller", "slurmctld", "-D")
        wait_until(lambda: "is UP" in self.run("scontrol", "ping", check=False))

    def start_node(self, node):
        script = f"hostname {node}; mount -t tmpfs -o mode=755 none {LOGIN_ONLY}"
        script += f"; exec slurmd -D -N {node}"
        self._start_daemon(node, "unshare", "--uts", "--mount", "sh", "-c", script)

    def stop(self, daemon):
        """End the "controller" or the "database"."""
        pid = self.run("cat", f"/run/slurm/{daemon}.pid")
        self.run("sh", "-c", f"kill {pid}")
        wait_until(lambda: not self.outside(f"/proc/{pid}").exists())

    def kill_node(self, node):
        """Kill all the processes of a node at once, as a power cut does."""
        slurmd = self.run("cat", f"/run/slurm/{node}.pid")
        its_namespace = self.outside(f"/proc/{slurmd}/ns/uts").readlink()
        pids = []
        for link in self.outside("/proc").glob("[0-9]*/ns/uts"):
            with suppress(OSError):  # the process has just ended
                if link.readlink() == its_namespace:
                    pids.append(link.parts[-3])
        self.run("sh", "-c", f"kill -KILL {' '.join(pids)}", check=False)

    def _start_mariadb(self):
        options = ["--no-defaults", "--user=root", "--datadir=/run/mariadb", "--tmpdir=/run"]
        self.run("mkdir", "/run/mysqld")
        self.run("mariadb-install-db", *options, "--auth-root-authentication-method=normal")
        self._start_daemon("mariadb", "mariadbd", *options, "--bind-address=127.0.0.1")
        wait_until(lambda: self.run("mariadb-admin", "--no-defaults", "ping", check=False))

    def _start_daemon(self, name, *command):
        with open(self.state / f"{name}.log", "a") as log:
            detached = [*self.enter, "setsid", "--fork", *command]
            subprocess.run(detached, stdin=subprocess.DEVNULL, stdout=log, stderr=log, check=True)

    def _let_the_user_reach(self, paths):
        """Where a path lies in a private folder, such as root's home, show that path alone."""
        paths = sorted({path.resolve() for path in paths})
        for number, path in enumerate(paths):
            self.run("mount", "--mkdir", "--rbind", path, f"/run/kept/{number}")
        for number, path in enumerate(paths):
            for parent in reversed(path.parents):
                seen = self.outside(parent)
                if seen.exists() and not seen.stat().st_mode & stat.S_IXOTH:
                    self._cover(parent)
            if not self.outside(path).exists():
                self.run("mkdir", "-p", path)
                self.run("mount", "--rbind", f"/run/kept/{number}", path)

    def _cover(self, folder):
        """Hide a folder of the machine behind an empty one."""
        self.run("mount", "-t", "tmpfs", "-o", "mode=755", "none", folder)

    def _add_line(self, file, line):
        """Hide a file of the machine behind a copy that has one more line."""
        copy = f"/run/{Path(file).name}"
        self._write(copy, f"{Path(file).read_text().rstrip()}\n{line}\n")
        self.run("mount", "--bind", copy, file)

    def _write(self, file, text, mode=0o644):
        self.outside(file).write_text(text)
        self.outside(file).chmod(mode)


if __name__ == "__main__":
    with running_cluster(Path.cwd()) as cluster:
        status = subprocess.call(cluster.as_user(sys.argv[1:], Path.cwd()))
    sys.exit(status)
