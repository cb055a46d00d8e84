#!/usr/bin/env python3
"""Has Storm load our exported graphs, and compares its value with our bounds. Needs stormpy 2.0.0.

storm_exports.py target/release/rarebound
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import stormpy

MODELS = Path(__file__).resolve().parent.parent / "prism-models"
# The model, its time bound, and the number of targets.
CASES = [("efc", 100, 1), ("smr", 10, 10), ("sspd", 100, 10)]


def storm_value(chain, time):
    formula = stormpy.parse_properties(f'P=? [ F<={time} "target" ]')[0]
    result = stormpy.model_checking(chain, formula, only_initial_states=True, environment=stormpy.environments.sound())
    return float(result.get_value(next(iter(chain.initial_states))))


def agrees(binary, name, time, targets, method, folder):
    graph = Path(folder) / name
    command = [binary, MODELS / f"{name}.sm", MODELS / f"{name}.csl", "--prop", "1", "--json", "-K", str(targets)]
    command += ["--method", method, "--export-storm", graph, "--export-drn", graph.with_suffix(".drn")]
    ours = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    explicit = stormpy.build_model_from_explicit(graph.with_suffix(".tra"), graph.with_suffix(".lab"))
    values = [storm_value(chain, time) for chain in (explicit, stormpy.build_model_from_drn(graph.with_suffix(".drn")))]
    print(f"{name} {method}: ours [{ours['lower']:.9e}, {ours['upper']:.3e}], Storm {values[0]:.9e}")
    upper = ours["upper"] if method == "auto" else ours["lower"]
    return all(0 < ours["lower"] * (1 - 1e-6) <= value <= upper * (1 + 1e-6) for value in values)


def main():
    with tempfile.TemporaryDirectory() as folder:
        results = [agrees(sys.argv[1], *case, method, folder) for case in CASES for method in ("sdp", "isr", "auto")]
    print(f"{sum(results)} passed, {len(results) - sum(results)} failed")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
