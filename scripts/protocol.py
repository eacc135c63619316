"""Generates and checks what derives from the .proto files."""

import argparse
import json
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

PROTO = Path(__file__).resolve().parents[1] / "proto"
PACKAGE = Path("boundcut/v1")
RELEASED = "released.binpb"
BUILT_INTO_PROTOC = ("cpp", "csharp", "java", "kotlin", "objc", "php", "ruby")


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
    """Rewrite the Python stubs."""
    for name in read_stubs(root):
        (root / PACKAGE / name).unlink()
    write_stubs(root, root)


def check(root: Path) -> None:
    """Fail on lint, formatting, breaking changes and stale Python stubs."""
    run(root, "buf", "lint")
    run(root, "buf", "format", "--diff", "--exit-code")
    run(root, "buf", "breaking", "--against", RELEASED)
    with tempfile.TemporaryDirectory() as scratch:
        write_stubs(root, Path(scratch))
        differing = read_stubs(Path(scratch)).items() ^ read_stubs(root).items()
    if differing:
        names = ", ".join(sorted({name for name, _ in differing}))
        sys.exit(f"stale stubs: {names}; run `make stubs`")


def release(root: Path) -> None:
    """Record the protocol as it stands as the one never to break."""
    run(root, "buf", "build", "--exclude-source-info", "--output", RELEASED)


def export(root: Path, out: Path, plugins: list[str], go_package: str) -> None:
    """Write stubs for another language."""
    template = {
        "version": "v2",
        "managed": {  # sets each language's package options, which the .proto files leave open
            "enabled": True,
            "override": [{"file_option": "go_package_prefix", "value": go_package}],
        },
        "plugins": [plugin_entry(plugin) for plugin in plugins],
    }
    run(root, "buf", "generate", "--template", json.dumps(template), "--output", str(out.resolve()))


def plugin_entry(plugin: str) -> dict[str, str]:
    name, _, options = plugin.partition(":")
    if name in BUILT_INTO_PROTOC:
        source = {"protoc_builtin": name}
    else:
        source = {"local": str(Path(name).absolute()) if os.sep in name else f"protoc-gen-{name}"}
    return source | {"out": ".", "opt": options}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--root", type=Path, default=PROTO, help="the folder with buf.yaml")
    commands = parser.add_subparsers(required=True)
    for action in (generate, check, release, export):
        commands.add_parser(action.__name__, help=action.__doc__).set_defaults(action=action)
    exporting = commands.choices["export"]
    exporting.add_argument("out", type=Path, help="the folder to write to")
    exporting.add_argument(
        "plugins",
        nargs="+",
        metavar="PLUGIN[:OPTIONS]",
        help="a language of protoc's own, the NAME of a protoc-gen-NAME, or a plugin's path",
    )
    exporting.add_argument("--go-package", default="stubs", help="the folder's Go import path")
    arguments = vars(parser.parse_args())
    arguments.pop("action")(arguments.pop("root").resolve(), **arguments)


if __name__ == "__main__":
    main()
