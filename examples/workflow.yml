# For GitHub Actions: copy it to .github/workflows/, and set the repository variable NETREL to netrel's git URL.
name: estimator
on: [push, pull_request]

jobs:
  netrel:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/cache@v4
        with:
          path: ~/.cache/netrel
          key: netrel-kernels-${{ github.run_id }}
          restore-keys: netrel-kernels-
      - run: pip install pytest "git+${{ vars.NETREL }}"
      - run: pytest
      # Make the baseline once, with `--out baseline` in place of the options from --baseline on, and commit it.
      - run: >
          netrel verify bridge grid-2 --method importance.py:tilted --eps 1e-1,1e-6
          --baseline baseline/results.json --seed "$GITHUB_RUN_NUMBER" --markdown "$GITHUB_STEP_SUMMARY"
