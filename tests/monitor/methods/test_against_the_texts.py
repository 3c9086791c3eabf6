"""The long tables of the profiles, against the methods' own texts."""

import re

import pytest

from monitor.methods.synonyms import Names
from tests.builders import built_in


def lines_of(shared, file):
    text = (shared / "methods" / file).read_text("utf-8")
    return [re.sub(r"[\s|]+", " ", line).strip() for line in text.splitlines()]


def has_row(lines, name, *cells):
    def plain(text):
        return re.sub(r"[^a-z0-9]", "", re.sub(r"</?sub>", "", text.lower()))

    ending = " " + " ".join(cells)
    return any(line.endswith(ending) and plain(line.removesuffix(ending)).endswith(plain(name)) for line in lines)


def span(limits, decimals=0):
    return f"{'D' if limits.above == 0 else f'{limits.low:.{decimals}f}'}-{limits.high:.{decimals}f}"


def test_8240b_table_6(shared):
    method, lines = (
        built_in("8240b"),
        [re.sub(r" \S+-\S+(?= \S+ \S+ \S+$)", "", x) for x in lines_of(shared, "sw846-8240b.txt")],
    )
    for name, study in method.demonstration.compounds.items():
        assert method.lcs.compounds[name] == method.matrix_spike.compounds[name]
        assert has_row(lines, name, f"{study.max_sd:.1f}", span(study, 1), span(method.lcs.compounds[name])), name


def test_624_table_7(shared):
    method, lines = built_in("624.1"), lines_of(shared, "cwa-624.1.txt")
    for name, study in method.demonstration.compounds.items():
        spike, lcs = method.matrix_spike.compounds[name], method.lcs.compounds[name]
        assert has_row(lines, name, span(lcs), f"{study.max_sd:g}", span(study), span(spike), f"{spike.max_rpd:g}"), (
            name
        )


@pytest.mark.parametrize("name", ["som01-trace", "som01-trace-sim"])
def test_som01_table_5(shared, name):
    lines = lines_of(shared, "clp-som01-trace-volatiles.txt")
    for compound, surrogate in built_in(name).surrogates.items():
        assert has_row(lines, compound, span(surrogate.recovery)), compound


def test_8270e_has_every_compound_of_its_table_5_under_that_internal_standard(shared):
    method = built_in("8270e")
    text = (shared / "methods" / "sw846-8270e.txt").read_text("utf-8")
    table = text[text.index("SEMIVOLATILE INTERNAL STANDARDS WITH") : text.index("(surr) = surrogate")]
    names = Names([*method.calibrated, *method.internal_standards])
    checked = set()
    columns = {}
    for line in table.splitlines():
        cells = {cell.start(): names.in_a_report(cell[0]) for cell in re.finditer(r"\S+(?: \S+)*", line)}
        if cells and set(cells.values()) <= method.internal_standards.keys():
            columns = cells
            continue
        for start, name in cells.items():
            if name:
                assert method.calibrated[name].standard == columns[min(columns, key=lambda at: abs(at - start))], name
                checked.add(name)
    # The table misprints or wraps the first four, and lacks the others.
    assert method.calibrated.keys() - checked == {
        *("Nitrobenzene-d5", "4-Chlorophenyl phenyl ether", "7,12-Dimethylbenz(a)anthracene"),
        *("alpha,alpha-Dimethylphenethylamine", "Azobenzene", "2-Chlorophenol-d4", "1,2-Dichlorobenzene-d4"),
    }
