name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  # The `rust-version` of Cargo.toml. A newer clippy may find fault with code that hasn't changed.
  RUSTUP_TOOLCHAIN: 1.95.0

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          # The tests of an upgrade build the previous release.
          fetch-depth: 0
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      # Some tests run the binary as another user, who has to get through the home folder.
      - run: chmod o+x "$HOME"
      # As root, the tests can make namespaces and change users.
      - run: sudo env "PATH=$PATH" "HOME=$HOME" "RUSTUP_TOOLCHAIN=$RUSTUP_TOOLCHAIN" .ci/run

  macos:
    runs-on: macos-15
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      # The tests in tests/cli read /proc and use util-linux, so they need Linux.
      - run: cargo test --locked --lib --test generated --test layers
      - run: cargo run --locked -- --period 1 --mode fixedRate --busy drop --tasks 5 -- date
