import re
import tomllib

from pydantic import BaseModel

from ions.run import Header
from monitor.config import AlertsConfig, Config
from monitor.methods.base import Bound
from monitor.methods.load import load_method
from monitor.methods.model import Method
from monitor.names import read_label
from monitor.schema import _models_in
from tests.processes import ROOT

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
