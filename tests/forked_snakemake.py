"""Run Snakemake in a fork of a server that has already imported it.

Most of a short run of Snakemake goes into importing libraries and hashing psep's solvers, and the
tests start it over a hundred times. So each test process starts this file once, as a server that
does that work and then forks for each command. The jobs are still ordinary new processes.
"""

import atexit
import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
from functools import cache


def run(arguments, folder, timeout):
    """Run `snakemake` with these arguments. Return its exit status, and all that it printed."""
    server = _server()
    with tempfile.NamedTemporaryFile("r") as output:
        command = {
            "arguments": list(map(str, arguments)),
            "folder": os.path.abspath(folder),
            "environment": dict(os.environ),
            "output": output.name,
            "timeout": timeout,
        }
        print(json.dumps(command), file=server.stdin, flush=True)
        status = int(server.stdout.readline())
        return status, output.read()


@cache
def _server():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    server = subprocess.Popen([sys.executable, "-P", __file__], **pipes)
    atexit.register(server.communicate)  # which closes its input, and waits for it to end
    return server


def _serve():
    """Fork for each line of the standard input, and answer with the fork's exit status."""
    import snakemake.cli

    import psep.workflow.api  # noqa: F401
    from psep.parameters import MODELS
    from psep.provenance import solver_hash

    snakemake.cli.get_argument_parser()  # which imports the plugins
    for model in MODELS:
        solver_hash(model)
    gc.freeze()  # or each fork would copy all these objects, by searching them for garbage

    for line in sys.stdin:
        child = os.fork()
        if child == 0:
            _prepare_fork(**json.loads(line))
            sys.exit(snakemake.cli.main())
        _, status = os.waitpid(child, 0)
        print(os.waitstatus_to_exitcode(status), flush=True)


def _prepare_fork(arguments, folder, environment, output, timeout):
    """Give this process what a new one would have been given."""
    sys.argv = ["snakemake", *arguments]
    os.chdir(folder)
    if os.path.isdir("src/psep"):  # the test has its own copy of psep, for the Snakefile to import
        for name in list(sys.modules):
            if name.partition(".")[0] == "psep":
                del sys.modules[name]
    os.environ.clear()
    os.environ.update(environment)
    with open(os.devnull) as nothing, open(output, "a") as file:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
        os.dup2(file.fileno(), sys.stdout.fileno())
        os.dup2(file.fileno(), sys.stderr.fileno())
    signal.alarm(timeout)  # which ends the process


if __name__ == "__main__":
    _serve()
