import pytest
import typer

from fishabm.cli.main import app


@pytest.mark.parametrize("command", list(typer.main.get_command(app).commands))
def test_every_command_prints_its_help(cli, command):
    status, printed = cli(command, "--help")
    assert status == 0
    assert printed.startswith(f"Usage: fishabm {command}")
