"""Running a benchmark's other half in the VM, under the camera."""

import json
import os
import shlex
import subprocess
import sys

from tests.lab.needs import ROOT


def takes_from_vm(module, arguments, timeout_s):
    """Yields each JSON list that `module` prints there. Its other lines go to stderr.

    All runs share one VM, as the emulator is slow at its first sight of a program.
    """
    inside = shlex.join(["python", "-m", module, *arguments])
    command = [ROOT / "tests/lab/kms-vm", "--steady", inside]
    environment = {"KMS_VM_TIMEOUT": str(timeout_s), **os.environ}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as vm:
        for line in vm.stdout:
            if line.startswith('["'):
                yield json.loads(line)
            else:
                print(line, end="", file=sys.stderr)
    if vm.returncode:
        sys.exit("The filming failed.")
