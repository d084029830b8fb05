"""An account file may give its codes in any capitals."""

import json

import pytest

ACCOUNT = """
book = "PSO"
schedule = "rs"
[[period]]
start = 2024-02-01
end = 2024-03-01
kwh = 1000
billed_total = 112.15
riders = ["non-std"]
"""


@pytest.mark.parametrize("command", ["bill", "audit", "calibrate"])
def test_it_is_read_as_the_book_spells_it(run, tmp_path, command):
    (loose := tmp_path / "loose.toml").write_text(ACCOUNT)
    exact = ACCOUNT.replace("PSO", "pso").replace('"rs"', '"RS"').replace("non-std", "NON-STD")
    (strict := tmp_path / "exact.toml").write_text(exact)
    one, other = (run(command, path, "--json").output for path in (loose, strict))
    assert "has no" not in one
    assert json.loads(one.replace("loose", "exact")) == json.loads(other)
