name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  ci:
    runs-on: ubuntu-24.04
    # The stored images and the known driver faults are those of Debian 12's Mesa, and SwiftShader is in its Chromium.
    container:
      image: python:3.14-bookworm
      options: --init --shm-size 2g
    timeout-minutes: 75
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: vkrender-failures
          path: vkrender-failures/
          if-no-files-found: ignore
