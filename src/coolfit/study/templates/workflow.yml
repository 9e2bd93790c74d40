name: coolfit
on: [push, pull_request]
permissions:
  contents: read
jobs:
  study:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install coolfit
        env:
          SOURCE: ${{ vars.COOLFIT_SOURCE }}
        run: pip install "${SOURCE:?Set the repository variable COOLFIT_SOURCE to a wheel or git URL of coolfit}"
      - run: coolfit run
      - name: Compare with the base branch
        if: github.event_name == 'pull_request' && !cancelled()
        run: coolfit check --against "origin/$GITHUB_BASE_REF" --markdown "$GITHUB_STEP_SUMMARY" --junit reports/gate.xml
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: reports
          path: reports
