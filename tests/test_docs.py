import re
import shlex
import subprocess
import sys
import tomllib

from pydantic import BaseModel

from ions.run import Header
from monitor.cli import app
from monitor.config.file import AlertsConfig, Config
from monitor.core.toml_models import _models_in
from monitor.methods.base import Bound
from monitor.methods.load import load_method
from monitor.methods.model import Method
from monitor.samples.names import read_label
from tests.monitor.onboarding.test_vendor_files import REPORT, TUNE
from tests.processes import COMMAND, ROOT, environment

PAGES = {page.stem: page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md")}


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
    rows = re.findall(r"^\| `([\w-]+)`([^|]*)\|(.*)\|$", PAGES["names"], re.M)
    assert len(rows) > 10
    for role, others, names in rows:
        for name in re.findall(r"`(.*?)`", names):
            assert read_label(Header(name), "").role in (role, *re.findall(r"^, `(\w+)`", others)), name
    assert read_label(Header("K0.5"), "", Config(**tomllib.loads(example("names"))).names).level == 0.5


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for link in re.findall(r"]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page.name, link)


def commands_in(*pages):
    blocks = (block for page in pages for block in re.findall(r"```sh\n(.*?)```", page, re.S))
    lines = (shlex.split(line, comments=True) for block in blocks for line in block.splitlines())
    return [line[1:] for line in lines if line[0] == "gcms-monitor"]


def test_the_example_commands_run_as_a_new_user_would_type_them(bench):
    bench.put(*range(1, 9)).config.unlink()
    (bench.root / "epatemp.txt").write_text(REPORT)
    (bench.root / "bfb.val").write_text(TUNE)
    first, *others = commands_in(PAGES["setting-up"], (ROOT / "README.md").read_text("utf-8"), *PAGES.values())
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
