#!/bin/sh
# Check that every pin has a wheel for each Python and platform that docs/installing.md claims,
# so that nobody needs a compiler. Needs uv and the package index, and installs nothing.
set -eu
cd "$(dirname "$0")/.."
pythons="3.11 3.12 3.13 3.14"
platforms="x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin x86_64-apple-darwin x86_64-pc-windows-msvc"
export MACOSX_DEPLOYMENT_TARGET="${MACOSX_DEPLOYMENT_TARGET:-13.0}"

failed=0
for python in ${PYTHONS:-$pythons}; do
  for platform in ${PLATFORMS:-$platforms}; do
    if reason=$(grep -hv '^-' requirements.txt binder/requirements.txt tests/requirements.txt |
      uv pip compile - --quiet --only-binary :all: \
        --python-version "$python" --python-platform "$platform" 2>&1 >/dev/null); then
      echo "ok       $python $platform"
    else
      printf 'MISSING  %s %s\n%s\n' "$python" "$platform" "$reason"
      failed=1
    fi
  done
done
exit $failed
