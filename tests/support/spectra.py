"""Runs `respfast spectra`, and reads what it saves."""

import csv
from pathlib import Path

G = 9.80665


def at2(name, acc, component, station="Somewhere"):
    """Write accelerations in m/s2, 0.01 s apart."""
    header = f"PEER\nMade-up, 1/2/2003, {station}, {component}\nACCELERATION IN UNITS OF G\n"
    Path(name).write_text(f"{header}NPTS={len(acc)}, DT=0.01 SEC\n" + "\n".join(map(str, acc / G)))


def saved(name="out.csv"):
    with open(name, newline="") as stream:
        return list(csv.DictReader(stream))


def flat(run, *arguments, periods="1"):
    """Return the command's outcome, and the rows of its flat file by id, with numbers as floats."""
    done = run("spectra", *arguments, "--periods", periods, "--units", "cm/s2", "--flat-file", "flat.csv", "--all")
    rows = saved("flat.csv") if done.status < 2 else []
    return done, {row["id"]: {title: _number(cell) for title, cell in row.items()} for row in rows}


def _number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell
