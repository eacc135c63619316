"""Generates and checks everything that derives from the .proto files.

python scripts/protocol.py generate    rewrite the Python stubs
python scripts/protocol.py check       lint, format, breaking changes and stale stubs
python scripts/protocol.py release     record today's protocol as the one never to break
"""

import argparse
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

PROTO = Path(__file__).resolve().parents[1] / "proto"
PACKAGE = Path("boundcut/v1")
RELEASED = "released.binpb"


def run(root: Path, *command: str) -> None:
    """Runs a tool of this Python's environment, whether or not that is activated."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    if subprocess.run(command, cwd=root, env=os.environ | {"PATH": path}).returncode:
        sys.exit(f"failed: {' '.join(command)}")


def write_stubs(root: Path, out: Path) -> None:
    protoc = (sys.executable, "-m", "grpc_tools.protoc", "-I.")
    files = sorted(str(file.relative_to(root)) for file in (root / PACKAGE).glob("*.proto"))
    run(root, *protoc, f"--python_out={out}", f"--mypy_out=quiet:{out}", *files)
    service = str(PACKAGE / "service.proto")
    run(root, *protoc, f"--grpc_python_out={out}", f"--mypy_grpc_out=quiet:{out}", service)


def read_stubs(root: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in (root / PACKAGE).glob("*_pb2*")}


def generate(root: Path) -> None:
    for name in read_stubs(root):
        (root / PACKAGE / name).unlink()
    write_stubs(root, root)


def check(root: Path) -> None:
    run(root, "buf", "lint")
    run(root, "buf", "format", "--diff", "--exit-code")
    run(root, "buf", "breaking", "--against", RELEASED)
    with tempfile.TemporaryDirectory() as scratch:
        write_stubs(root, Path(scratch))
        differing = read_stubs(Path(scratch)).items() ^ read_stubs(root).items()
    if differing:
        names = ", ".join(sorted({name for name, _ in differing}))
        sys.exit(f"stale stubs: {names}; run `python scripts/protocol.py generate`")


def release(root: Path) -> None:
    run(root, "buf", "build", "--exclude-source-info", "--output", RELEASED)


def main() -> None:
    actions = {action.__name__: action for action in (generate, check, release)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", choices=actions)
    parser.add_argument("--root", type=Path, default=PROTO, help="the folder with buf.yaml")
    arguments = parser.parse_args()
    actions[arguments.action](arguments.root.resolve())


if __name__ == "__main__":
    main()
