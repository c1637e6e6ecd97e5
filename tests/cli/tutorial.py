"""Follows the tutorial and the README. To renew their output: python -m tests.cli.tutorial"""

import re
import shlex
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.cli.running import rpbcheck
from tests.support import ROOT

PAGES = sorted([*ROOT.glob("README*.md"), *(ROOT / "docs").glob("tutorial*.md")])


def followed(page):
    """Returns the page with real output. Text blocks are added to signal.net, and sessions
    are run.
    """

    def follow(block):
        language, body = block.groups()
        if language == "console":
            return f"```console\n{_session(body)}```"
        with Path("signal.net").open("a", encoding="utf-8") as netlist:
            netlist.write(body)
        return block[0]

    with TemporaryDirectory() as folder, chdir(folder):
        rpbcheck("examples", ".")
        return re.sub(r"```(text|console)\n(.*?)```", follow, page, flags=re.DOTALL)


def _session(body):
    session, code = "", None
    for command in re.findall(r"^\$ (.*)", body, re.MULTILINE):
        if command == "echo $?":
            output = f"{code}\n"
        else:
            ran = rpbcheck(*shlex.split(command)[1:])
            output, code = ran.out + ran.err, ran.code
        session += f"$ {command}\n{output}"
    return session


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(followed(path.read_text(encoding="utf-8")), encoding="utf-8")
