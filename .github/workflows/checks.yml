# The tests, linters and sanitizers.
name: checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    container: debian:12  # Ubuntu's Chromium is a snap, which does not start here
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
