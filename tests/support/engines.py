"""OpenBUGS and NIMBLE, where they are installed."""

import shutil
import subprocess

import pytest

import recapjags


def has_nimble():
    command = ["Rscript", "-e", "find.package('nimble')"]
    return shutil.which("Rscript") and not subprocess.run(command, capture_output=True).returncode


needs_openbugs = pytest.mark.skipif(not shutil.which("OpenBUGS"), reason="no OpenBUGS on the PATH")
needs_nimble = pytest.mark.skipif(not has_nimble(), reason="R with nimble is not installed")


def output_of(command, folder, script=""):
    options = {"cwd": folder, "input": script, "text": True, "timeout": 900}
    return subprocess.check_output(command, stderr=subprocess.STDOUT, **options)


def run_folder(folder, dialect):
    if dialect == "bugs":
        print(output_of(["OpenBUGS"], folder, (folder / "script.txt").read_text()))
    else:
        print(output_of(["Rscript", "run.R"], folder))
    return recapjags.load(folder)
