# This workflow has never run. It only calls the scripts that docs/testing.md describes.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 180
    container:
      # The scripts install Debian 12's packages.
      image: rust:1.95-bookworm
      # The tests of a full disk mount one in a user namespace. Tests that kill a process expect it to be reaped.
      options: --init --privileged
    steps:
      - uses: actions/checkout@v4
        with:
          # `tests/run released` builds each release from the history.
          fetch-depth: 0
          persist-credentials: false
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - name: Lints, every Rust test and the main paths
        if: github.event_name == 'push' || github.event_name == 'pull_request'
        run: .ci/run
      - name: Everything, weekly and on request
        if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
        run: tests/run all
