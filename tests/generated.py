"""The repository's files that the code generates. `make generated` renews them."""

from pathlib import Path

from findings import registry

from coolfit.correlations.catalogue import catalogue
from coolfit.reporting.correlations import law_section
from coolfit.reporting.markdown import markdown
from coolfit.study.files.schemas import schemas
from coolfit.study.running.pipeline import STAMP, stage_file

ROOT = Path(__file__).parents[1]
CATALOGUE = """# Catalogue

Each correlation is used as corrected, and keeps what was printed. `coolfit catalogue NAME` shows the
same entries, and
`coolfit evaluate pool` gives the plain-surface baselines from the `ht` library. In Python, values are SI,
whatever unit a range is shown in.

"""


def texts():
    return {
        "docs/catalogue.md": CATALOGUE + markdown([law_section(law) for law in catalogue().values()], 2),
        "docs/findings.md": registry.page(),
        # The repository's own studies rerun when its source changes.
        "dvc.yaml": stage_file().replace(STAMP.name, "src/coolfit"),
        "examples/public/dvc.yaml": stage_file().replace(STAMP.name, "../../src/coolfit"),
        "examples/devices/dvc.yaml": stage_file().replace(STAMP.name, "../../src/coolfit"),
        **schemas(),
    }


if __name__ == "__main__":
    for path, text in texts().items():
        (ROOT / path).write_bytes(text.encode())
