"""The first tutorial, as it is written, from a wheel outside the checkout."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import httpx
import pytest

from tests.docs.manual import ROOT, examples
from tests.support.databases import free_port
from tests.test_install import UV, build_wheel


def fresh_install(folder):
    """The environment of a shell in which the wheel is installed."""
    environment = folder / "environment"
    subprocess.run(
        [UV, "venv", "-q", "--seed", "--python", sys.executable, environment], check=True
    )
    install = ["pip", "install", "-q", "--python", environment, "-c", ROOT / "constraints.txt"]
    subprocess.run([UV, *install, build_wheel(folder)], check=True)
    return os.environ | {"PATH": f"{environment / 'bin'}{os.pathsep}{os.environ['PATH']}"}


def wait_for(url):
    for _ in range(600):
        with suppress(httpx.TransportError):
            return httpx.get(url, timeout=60)
        time.sleep(0.2)
    raise AssertionError(f"{url} does not answer")


@pytest.mark.long
def test_the_tutorial_ends_in_a_sent_bulletin(tmp_path):
    shell = {"cwd": tmp_path, "env": fresh_install(tmp_path), "text": True}
    ports = {"8025": str(free_port()), "8000": str(free_port())}
    printed = []
    with ExitStack() as stack:
        terminal = stack.enter_context((tmp_path / "second terminal").open("w"))
        for example in examples(ROOT / "docs/tutorial.md", "sh", "toml", "text"):
            text = example.text.replace("8025", ports["8025"]).replace("8000", ports["8000"])
            if example.language == "toml":
                with (tmp_path / "island/dryline.toml").open("a") as config:
                    config.write(text)
            elif example.language == "text":
                for line in text.splitlines():
                    assert all(part in printed[-1] for part in line.split("...")), printed[-1]
            for line in text.splitlines() if example.language == "sh" else ():
                if " serve " in line or "-m aiosmtpd" in line:
                    server = stack.enter_context(
                        subprocess.Popen(line.split(), stdout=terminal, **shell)
                    )
                    stack.callback(server.terminate)
                    time.sleep(3)
                    continue
                done = subprocess.run(line.split(), capture_output=True, **shell)
                assert done.returncode == 0, done.stdout + done.stderr
                printed.append(done.stdout)
        assert (
            wait_for(f"http://127.0.0.1:{ports['8000']}/v1/bulletins/latest").json()["month"]
            == "2023-01"
        )
    mails = (tmp_path / "second terminal").read_text()
    assert mails.count("Subject: island: bulletin for") == mails.count("application/pdf") == 1
    assert "bulletin for January 2023" in mails and "OVERDUE" in printed[-1]
    assert (tmp_path / "bulletin.pdf").read_bytes().startswith(b"%PDF")
