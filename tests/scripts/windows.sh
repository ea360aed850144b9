#!/usr/bin/env bash
# Builds the Windows wheel on Linux, installs it in a Windows Python under Wine, and runs the tests
# there. Any arguments go to pytest. Everything is kept in .windows, which can be deleted.
set -euo pipefail
cd "$(dirname "$0")/../.."
HERE=$PWD/.windows
BIN=${BIN:-$PWD/.venv/bin}
TARGET=x86_64-pc-windows-gnu

for program in wine wineserver x86_64-w64-mingw32-gcc micromamba; do
    command -v $program >/dev/null && continue
    echo "$program is missing. This needs micromamba, and Debian's or Ubuntu's packages" \
        "wine, wine64 and gcc-mingw-w64-x86-64-win32." >&2
    exit 2
done
mkdir -p "$HERE"

# The standard library is compiled from its source, so no toolchain for Windows is needed.
RUST=$(rustc --version | cut -d' ' -f2)
[ -d "$HERE/rust" ] ||
    micromamba create -qy -p "$HERE/rust" -c conda-forge "rust=$RUST" "rust-src=$RUST"
(
    export PATH=$HERE/rust/bin:$PATH RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=$HERE/target
    unset PYO3_PYTHON
    for object in rsbegin rsend; do
        rustc --target $TARGET --emit "obj=$HERE/$object.o" \
            "$HERE/rust/lib/rustlib/src/rust/library/rtstartup/$object.rs"
    done
    mkdir -p "$HERE/rust/lib/rustlib/$TARGET/lib"
    mv "$HERE"/rs*.o "$HERE/rust/lib/rustlib/$TARGET/lib"
    rm -rf "$HERE/dist"
    "$BIN/maturin" build --quiet --release --locked --target $TARGET -Z build-std --out "$HERE/dist"
)

[ -d "$HERE/python" ] || CONDA_OVERRIDE_WIN=10 \
    micromamba create -qy -p "$HERE/python" -c conda-forge --platform win-64 python=3.11

export WINEPREFIX=$HERE/wine WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="
# Wine's own daemons would otherwise hold this script's output open.
mkdir -p "$WINEPREFIX"
wineserver -p </dev/null &>/dev/null || true
trap 'wineserver -k' EXIT
wine wineboot --init </dev/null &>/dev/null

# Windows 10 has this library, from which Rust takes random numbers. Wine 8 lacks it.
LIBRARY=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
[ -f "$LIBRARY" ] || x86_64-w64-mingw32-gcc -shared -o "$LIBRARY" -xc - -ladvapi32 <<'C'
char SystemFunction036(void *buffer, unsigned long length);
__declspec(dllexport) int ProcessPrng(void *buffer, unsigned long long length) {
    return SystemFunction036(buffer, length);
}
C

PACKAGES=$HERE/python/Lib/site-packages
if [ "$HERE/ready" -ot tests/constraints.txt ]; then
    # pip judges by this machine what a package needs, so those for Windows alone are named.
    "$BIN/python" -m pip install --quiet --upgrade --no-compile --target "$PACKAGES" \
        --platform win_amd64 --only-binary=:all: --constraint tests/constraints.txt \
        --group test --requirement "$BIN/../requirements.txt" pip colorama tzdata
    touch "$HERE/ready"
fi

unset PYTHONDONTWRITEBYTECODE VIRTUAL_ENV
python() { wine "$HERE/python/python.exe" "$@" </dev/null 2>&1 | cat; }
python -m pip install --quiet --no-index --no-deps --force-reinstall --no-warn-script-location \
    ".windows/dist/$(ls "$HERE/dist")"

# One district, from its records to its letters, must give the same bytes on both systems.
season() {
    rm -rf "$HERE/$1" && mkdir "$HERE/$1" && cd "$HERE/$1"
    $2 -m paretomatch generate district --seed 1 --out records
    $2 -m paretomatch solve records --seed 1 --threads 2 --out results
    $2 -m paretomatch letters records results/assignment.csv --language de --out letters
}
(season on-linux "$BIN/python") >/dev/null
(season on-windows python) >/dev/null
diff -rq "$HERE/on-linux" "$HERE/on-windows"

# UTF-8 is for the tests' own files. The package may not rely on it, and commands run without it.
PYTHONUTF8=1 PYTHONWARNDEFAULTENCODING=1 python -m pytest --quiet -rfEs -p no:cacheprovider "$@"
