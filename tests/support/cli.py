"""Run commands in this process, and read what they print."""

import csv
import io
import json

import numpy as np
from click.testing import CliRunner

from daq.cli import trackjudge


def run(*arguments):
    return CliRunner().invoke(trackjudge, [str(argument) for argument in arguments], catch_exceptions=False)


def output(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def refusal(*arguments):
    """The one message with which bad input is refused."""
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    (message,) = [line for line in result.stderr.splitlines() if "warning:" not in line]
    return message


def verdicts(*arguments):
    return [json.loads(line) for line in output("judge", *arguments, "--json").splitlines()]


def columns(text, delimiter=","):
    header, *rows = csv.reader(io.StringIO(text), delimiter=delimiter)
    return {name: np.array([float(row[i] or "nan") for row in rows]) for i, name in enumerate(header)}


def measured(*arguments):
    return columns(output("measure", *arguments))


def broken(verdict):
    return {check["id"] for check in verdict["checks"] if check["ok"] is False}
