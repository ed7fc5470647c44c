#!/usr/bin/env bash
# Install the committed tree as users do, from a wheel and from a git URL, and run the demo outside the checkout.
# Arguments go to `trackjudge demo`.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

python3 -m venv env
git clone --quiet "$checkout" source
env/bin/pip wheel --quiet --no-deps --wheel-dir dist ./source
rm -rf source

for origin in dist/*.whl "git+file://$checkout"; do
    echo "== $origin"
    env/bin/pip install --quiet --no-compile "$origin"
    env/bin/trackjudge demo --folder day "$@" | tee said
    grep -q '^run 1 .* PASS' said
    env/bin/pip uninstall --quiet --yes trackjudge
    rm -rf day
done
