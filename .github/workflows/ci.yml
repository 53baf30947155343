name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          # The tests of an upgrade build the previous release.
          fetch-depth: 0
      - run: rustup update stable && rustup default stable
      # As root, the tests can make namespaces and change users.
      - run: sudo env "PATH=$PATH" "HOME=$HOME" .ci/run

  macos:
    runs-on: macos-15
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup default stable
      # The tests in tests/cli read /proc and use util-linux, so they need Linux.
      - run: cargo test --locked --lib --test generated --test layers
      - run: cargo run --locked -- --period 1 --mode fixedRate --busy drop --tasks 5 -- date
