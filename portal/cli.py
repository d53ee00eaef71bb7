"""The command line: `./run ARGS` in a checkout, `jinqiao ARGS` from an installed package.

Each command imports what it needs, so that `inspect` starts without Django.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from portal.local.errors import StartupError
from portal.paths import IS_INSTALLED, ROOT

# Management commands that an operator needs, offered under their own names.
_MANAGEMENT = {
    "createbank": "create a bank and its admins",
    "addadmin": "name a second admin, who approves a bank's changes",
    "reopensignin": "lift a rule that keeps a bank's admins out",
    "verify": "check a live database and its files",
    "doctor": "try the database, queue, storage, mail, clock, proxy and endpoints",
    "resetauthenticator": "let a bank admin who lost the authenticator set up a new one",
    "backup": "write the database and the files into one archive",
    "restore": "restore such an archive into an empty database",
    "rotatekeys": "encrypt everything again with the newest key",
    "erase": "erase personal data that has been kept long enough",
}
_NEED_DATA = _MANAGEMENT.keys() - {"createbank", "restore"}


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Whatever the locale, there is Chinese to print.
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    arguments = list(sys.argv[1:] if argv is None else argv)
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in ("-h", "--help")):
        arguments.insert(0, "demo")
    try:
        if arguments[0] in _MANAGEMENT:
            return _operate(arguments)
        if arguments[0] in _PASS_THROUGH:
            return _PASS_THROUGH[arguments[0]](arguments[1:])
        options = _parser().parse_args(arguments)
        status: int = options.run(options)
    except StartupError as error:
        print(f"jinqiao: {error}", file=sys.stderr)
        return 1
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("jinqiao", description="Jinqiao (金橋), a bank's back office.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="run with the sandbox and demo data (the default)")
    demo.set_defaults(run=_launch, mode="demo", host="127.0.0.1")
    serve = commands.add_parser("serve", help="run with production settings")
    serve.set_defaults(run=_launch, mode="production")
    serve.add_argument("--host", default="127.0.0.1", help="address to listen on")
    for command in (demo, serve):
        command.add_argument("--port", type=_port, default=8000)
        command.add_argument("--data", type=Path, metavar="DIR", help="where data is kept")
        command.add_argument("--web", type=_count, default=1, metavar="N", help="web processes")
        command.add_argument("--workers", type=_count, default=1, metavar="N", help="workers")

    inspect = commands.add_parser("inspect", help="recognise, check and explain files")
    inspect.set_defaults(run=_inspect)
    inspect.add_argument("--json", action="store_true", help="one line per file, unmasked")
    inspect.add_argument("files", nargs="+", metavar="FILE")

    drill = commands.add_parser("drill", help="break a demo on purpose, and count the damage")
    drill.set_defaults(run=_drill)
    drill.add_argument("--seed", type=int, default=1, help="chooses the traffic and the order")
    size = drill.add_mutually_exclusive_group()
    size.add_argument("--repeats", type=_count, default=1, help="how often each fault is caused")
    size.add_argument("--faults", type=_count, metavar="N", help="how many are caused in all")
    drill.add_argument("--only", nargs="+", default=[], metavar="COUNTERPARTY")

    for name, purpose in _MANAGEMENT.items():
        commands.add_parser(name, help=purpose)
    commands.add_parser("secrets", help="print new secrets for serve").set_defaults(run=_secrets)
    commands.add_parser("manage", help="run a Django management command")
    commands.add_parser("test", help="run the test suite; takes pytest's arguments")
    commands.add_parser("bench", help="run the benchmarks, each beside its baseline")
    return parser


def _port(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 65536):
        raise argparse.ArgumentTypeError("a port is a number from 1 to 65535")
    return int(text)


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError("give a number from 1 up")
    return int(text)


def _launch(options: argparse.Namespace) -> int:
    from portal.local.environment import present_mode
    from portal.local.launch import Plan, launch

    if options.mode == "demo" and present_mode() == "production":
        raise StartupError("Production's settings are in force. Use `serve`, or unset them.")
    plan = Plan(options.mode, options.host, options.port, options.web, options.workers)
    return launch(plan, data=options.data)


def _inspect(options: argparse.Namespace) -> int:
    from portal.inspection import inspect_files

    return 0 if inspect_files(options.files, as_json=options.json) else 1


def _drill(options: argparse.Namespace) -> int:
    from portal.drill.stage import set_up

    with set_up() as stage:
        from portal.drill.exercise import Plan, run_drill

        plan = Plan(options.seed, options.repeats, options.faults, options.only)
        return 0 if run_drill(stage, plan) else 1


def _secrets(options: argparse.Namespace) -> int:
    from portal.local.environment import new_secrets

    print(*(f"{name}={secret}" for name, secret in new_secrets().items()), sep="\n")
    return 0


def _operate(arguments: list[str]) -> int:
    """An operator is told what is wrong in a line, and gets a traceback only on request."""
    from portal.failures import explain

    try:
        return _manage(arguments)
    except Exception as error:
        if isinstance(error, StartupError) or "--traceback" in arguments:
            raise
        raise StartupError(explain(error)) from None


def _manage(arguments: list[str]) -> int:
    from django.core.management import execute_from_command_line

    from portal.local import environment

    data = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    data.add_argument("--data", type=Path)
    chosen, rest = data.parse_known_args(arguments)
    home = environment.configure(environment.present_mode(), chosen.data)
    if _NEED_DATA.intersection(rest[:1]) and "--help" not in rest:
        environment.require_data(home)
    with environment.database(home):
        execute_from_command_line(["manage.py", *rest])
    return 0


def _test(arguments: list[str]) -> int:
    return _from_checkout("pytest", *(arguments or ["--numprocesses=auto", "--maxprocesses=4"]))


def _bench(arguments: list[str]) -> int:
    return _from_checkout("benchmarks", *arguments)


def _from_checkout(module: str, *arguments: str) -> int:
    if IS_INSTALLED:
        raise StartupError("This command needs a checkout of the source.")
    os.chdir(ROOT)
    os.execv(sys.executable, [sys.executable, "-m", module, *arguments])  # noqa: S606


_PASS_THROUGH = {"manage": _manage, "test": _test, "bench": _bench}
