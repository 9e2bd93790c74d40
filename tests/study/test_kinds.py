"""A kind of entry is one module, and no module imports itself by way of others."""

import json
import re
import shutil
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
from support import ROOT, shell

import coolfit
from coolfit.study.kinds.listing import KINDS

PACKAGE = Path(coolfit.__file__).parent


def test_there_is_no_import_cycle():
    graph = grimp.build_graph("coolfit", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(graph.modules) > 200


def test_only_its_own_module_and_the_list_name_a_kind():
    spelled = [path.name for path in sorted(PACKAGE.glob("study/**/*.py")) if "heaters" in path.read_text()]
    assert spelled == ["heaters.py", "listing.py"]
    stages = [stage.name for kind in KINDS.values() for stage in kind.stages]
    assert len(set(stages)) == len(stages)


def test_the_architecture_pages_kind_needs_one_file_and_one_line(cli, tmp_path):
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").partition("## Add a kind")[2]
    module, entries = (
        re.search(rf"```{language}\n(.*?)```", page, re.S)[1] for language in ("python", "yaml")
    )
    package = shutil.copytree(PACKAGE, tmp_path / "later/coolfit")
    (package / "study/kinds/peaks.py").write_text(module)
    listing = package / "study/kinds/listing.py"
    listing.write_text(listing.read_text().replace("\n)\n", '\n    "coolfit.study.kinds.peaks",\n)\n', 1))

    def later(*arguments, status=0):
        main = "from coolfit.cli.main import main; main()"
        done = shell(
            sys.executable, "-c", main, *arguments, env={"PYTHONPATH": str(package.parent)}, status=status
        )
        return done.stdout + done.stderr

    # A study that was made and run before the kind existed still passes its gate.
    cli("init", ".", "--empty")
    Path("data/raw/log.csv").write_text("Time (s),Wall (degC)\n0,20\n1,27\n2,25\n")
    cli("add", "data/raw/log.csv", "--origin", "simulated")
    for step in ("prepare log", "report"):
        cli("stage", *step.split())
    later("check")

    Path("pipeline/peaks.yaml").write_text(entries)
    assert "coolfit upgrade" in later("stage", "plan", "data", status=2)
    later("upgrade")
    assert "column" in Path("pipeline/schemas/peaks.json").read_text()
    assert "peak@wall" in json.loads(later("run", "--json").partition("\n}")[0] + "}")["stages"]
    assert json.loads(Path("reports/metrics.json").read_text())["peaks"] == {"wall": {"highest": 300.15}}
    page = Path("reports/index.html").read_text(encoding="utf-8")
    assert re.search(
        r'(?s)<h3>Peaks</h3>\s*<a class="card good" href="#peaks-wall">.*?300\.15.*?simulated', page
    )
