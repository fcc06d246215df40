#!/usr/bin/env bash
# Builds the wheel, installs it into a fresh virtual environment, and runs the linters and the tests
# there. The tests execute the manual's pages and the notebook.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python3 -m venv "$work/env"
export PATH=$work/env/bin:$PATH
install() { pip install --quiet --disable-pip-version-check "$@"; }

install maturin ruff mypy pytest pandas-stubs polars scipy nbclient ipykernel
maturin build --release --quiet --out "$work/wheels"
install "$work"/wheels/dmfsim-*-cp310-abi3-*.whl

ruff check --no-cache python
ruff format --no-cache --check python
mypy --strict --cache-dir "$work/mypy" python/dmfsim python/examples
# A job in the background starts with Ctrl-C ignored, and the test of Ctrl-C would never end.
env --default-signal=INT pytest --quiet -p no:cacheprovider python/tests
