import re
import shlex
import subprocess
import sys
import tomllib

from pydantic import BaseModel

from ions.run import Header
from monitor.cli import app
from monitor.config.file import AlertsConfig, Config
from monitor.core.findings import Check
from monitor.core.toml_models import _models_in
from monitor.methods.base import Bound
from monitor.methods.load import load_method
from monitor.methods.model import Method
from monitor.samples.names import read_label
from tests.monitor.onboarding.test_vendor_files import REPORT, TUNE
from tests.processes import COMMAND, ROOT, environment
from tests.worked_example import two_days

PAGES = {page.stem: page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md")}
README = (ROOT / "README.md").read_text("utf-8")


def example(page):
    return re.search(r"```toml\n(.*?)```", PAGES[page], re.S)[1]


def keys_of(model: type[BaseModel]):
    for name, field in model.model_fields.items():
        if name != "rule_set" and not issubclass(model, Bound):  # neither is written as keys
            yield name
            yield from (key for inner in _models_in(field.annotation) for key in keys_of(inner))


def test_the_example_profile_loads(tmp_path):
    (tmp_path / "lab.toml").write_text(example("profiles"), "utf-8")
    method = load_method("lab.toml", tmp_path)
    assert (method.amount_at("m,p-Xylene", 20), method.holding_time, method.tune.source) == (40, None, "8260D 11.3.1.2")


def test_every_key_of_a_profile_and_of_the_configuration_is_described():
    assert {key for key in keys_of(Method) if not re.search(rf"[`.]{key}`", PAGES["profiles"])} == set()
    shipped = (ROOT / "config.toml").read_text("utf-8")
    assert {
        key for key in (*Config.model_fields, *AlertsConfig.model_fields) if not re.search(rf"\b{key}( =|])", shipped)
    } == set()


def test_the_example_names_have_their_roles():
    section = re.search(r"## Roles\n(.*?)\n## ", PAGES["samples"], re.S)[1]
    rows = re.findall(r"^\| `([\w-]+)`([^|]*)\|(.*)\|$", section, re.M)
    assert len(rows) > 10
    for role, others, names in rows:
        for name in re.findall(r"`(.*?)`", names):
            assert read_label(Header(name), "").role in (role, *re.findall(r"^, `(\w+)`", others)), name
    assert read_label(Header("K0.5"), "", Config(**tomllib.loads(example("samples"))).names).level == 0.5


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for file, anchor in re.findall(r"]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append((page.name, file, anchor))
    assert broken == []


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if f"](docs/{page}.md) |" not in README] == []


def test_every_page_that_the_code_names_exists():
    files = [ROOT / "config.toml", *(ROOT / "monitor").rglob("*.py"), *(ROOT / "ions").rglob("*.py")]
    named = {page for file in files for page in re.findall(r"docs/([\w-]+)\.md", file.read_text("utf-8"))}
    assert named - set(PAGES) == set()


def test_every_check_is_described():
    of_studies = {Check.DEMONSTRATION, Check.MDL, Check.CONTROL_LIMITS}
    assert [check for check in Check if check not in of_studies and f"`{check}`" not in PAGES["checks"]] == []


def test_the_worked_example_has_the_verdicts_that_the_monitor_gives():
    runs = two_days().report()["runs"]
    judged = {(run["path"], run["injected"][11:16], run["name"], run["verdict"]) for run in runs}
    shown = re.findall(r"^\| (\d\d) \| ([\d:]+) \| (.*?) \| `(.*?)` \|", PAGES["example"], re.M)
    assert len(shown) == 17
    assert {(f"{file}.D", *rest) for file, *rest in shown} - judged == set()


def test_the_example_results_have_the_flags_and_qualifiers_that_the_monitor_gives():
    runs = {run["name"]: run for run in two_days().report()["runs"]}
    shown = re.findall(r"^\| (MW-.*?) \| (.*?) \| (.*?) \|(.*?)\| (.*?) \|", PAGES["qualifiers"], re.M)
    assert len(shown) == 8
    for name, compound, amount, flags, validated in shown:
        result = next(each for each in runs[name]["compounds"] if each["name"] == compound)
        validation = result["validation"]
        qualifier = "?" if validation["judgement"] else validation["qualifier"] or ""
        assert amount == (f"{result['concentration']:.3g}" if result["concentration"] else "not detected")
        assert flags.split() == result["flags"]
        assert validated == f"{validation['value']:.3g} {qualifier}".strip()


def commands_in(*pages):
    blocks = (block for page in pages for block in re.findall(r"```sh\n(.*?)```", page, re.S))
    lines = (shlex.split(line, comments=True) for block in blocks for line in block.splitlines())
    return [line[1:] for line in lines if line[0] == "gcms-monitor"]


def test_the_example_commands_run_as_a_new_user_would_type_them(bench):
    bench.put(*range(1, 9)).config.unlink()
    (bench.root / "epatemp.txt").write_text(REPORT)
    (bench.root / "bfb.val").write_text(TUNE)
    (bench.root / "tonight.csv").write_bytes((ROOT / "data/examples/queue.csv").read_bytes())
    first, *others = commands_in(PAGES["install"], README, *PAGES.values())
    assert (first[0], bench.run(*first).returncode) == ("init", 0)
    for command in dict.fromkeys(tuple(each) for each in others if each[0] not in ("init", "watch")):
        done = bench.run(*command)
        assert (done.returncode in (0, 1), bool(done.stdout)) == (True, True), (command, done.stderr)
    with bench.watching() as watcher:
        assert len(watcher.events(event="run")) == 8
    script = re.search(r"```python\n(.*?)```", PAGES["json"], re.S)[1].replace('"gcms-monitor"', f"*{COMMAND!r}")
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=bench.root, env=environment())
    assert b"BFB pass" in done.stdout


def test_the_example_configuration_loads_and_every_command_and_alert_is_described():
    assert Config(**tomllib.loads(example("install"))).folder == r"\\voa1\data"
    assert [name for name in app.commands if f"`{name}" not in PAGES["commands"]] == []
    source = "".join(
        file.read_text("utf-8") for part in ("alerts", "daemon") for file in (ROOT / "monitor" / part).glob("*.py")
    )
    kinds = set(re.findall(r'(?:_Cause|\.raise_|\.once|\.condition|\._lasting|\._fault)\(\s*"([\w-]+)"', source))
    assert (len(kinds) > 25, [kind for kind in kinds if f"`{kind}`" not in PAGES["alerts"]]) == (True, [])
