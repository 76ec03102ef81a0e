#!/bin/sh
# Bring the pins into line with pyproject.toml. Needs uv. Add --upgrade to take newer releases.
set -eu
cd "$(dirname "$0")/.."
compile="uv pip compile --quiet --universal --python-version 3.11 --fork-strategy fewest --no-header --no-annotate"
$compile pyproject.toml -o requirements.txt "$@"
extra=$($compile pyproject.toml --extra test -c requirements.txt "$@" | grep -vxFf requirements.txt)
printf -- '-r ../binder/requirements.txt\n%s\n' "$extra" > tests/requirements.txt
