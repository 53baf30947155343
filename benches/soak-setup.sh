# shellcheck shell=bash
# Sourced by the soak tests. It builds mtimer unless MTIMER names one, and enters a scratch folder
# that goes at the end, with the timer `soak`.

if [[ -z ${MTIMER:-} ]]; then
    cd "$(dirname "$0")/.." || exit
    cargo build --release --locked
    MTIMER=$PWD/target/release/mtimer
fi
scratch=$(mktemp -d)
export MTIMER_DIR=$scratch/state
trap '"$MTIMER" delete --kill soak 2>/dev/null; rm -rf "$scratch"' EXIT
cd "$scratch" || exit
