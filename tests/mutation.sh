#!/usr/bin/env bash
# Shows that the random tests catch an unsound solver: in a copy of the project, escaped mass is left out of the upper
# bound, and the tests must then report a wrong interval.
set -euo pipefail
cd "$(dirname "$0")/.."

export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}"
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -r Cargo.toml Cargo.lock README.md src grammar tests "$copy"
mkdir "$copy/benches" && cp benches/*.rs "$copy/benches"
cd "$copy"
# Another name keeps the mutant's build products apart from the real ones.
sed -i 's/^name = "rarebound"/name = "mutant"/' Cargo.toml Cargo.lock
printf '\n[lib]\nname = "rarebound"\n' >> Cargo.toml

line='self.sums.escaped += flow.escaped \* weights.from;'
grep -q "$line" src/solve/sweep/tally.rs
sed -i "/$line/d" src/solve/sweep/tally.rs

# Either a test or the solver's own check that two enclosures overlap reports it.
wrong='wrong interval\|cannot both hold the value'
if cargo test --test random > log 2>&1 || ! grep -q "$wrong" log; then
    tail -30 log
    echo "the random tests did not notice that escaped mass was left out"
    exit 1
fi
echo "without escaped mass, $(grep -c "$wrong" log) of the random tests report a wrong interval, as they should"
