import pytest

from sweep import InputError
from sweep.inputs import shipped
from sweep.plan.request import Sweep
from sweep.spec.sweep_file import load_spec

CLEAN = '[model]\nname = "p+ip"\nmu = [-6.0, -2.0]\n\n[sweep]\nL = [32]\nsectors = ["00", "01"]\n'


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8", model=None):
        (tmp_path / "sweep.toml").write_bytes(text.encode(encoding))
        if model:
            (tmp_path / "mine.py").write_text("import sweep\n" + model)
        sweep = Sweep.of(load_spec(tmp_path / "sweep.toml"))
        return sweep.manifest(tmp_path / "store"), sweep.models

    return load_text


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("", "", "utf-8-sig"),
        ("", "", "utf-16"),
        ("", "", "utf-16-be"),
        ("\n", "\r\n", "utf-8"),
        ("-", "\N{MINUS SIGN}", "utf-8"),
        (" = ", "\N{NO-BREAK SPACE}= ", "utf-8"),
        ('"p+ip"', "“P+iP”", "utf-8"),
        ("[32]", "32", "utf-8"),
        ("[32]", "[32.0, 32]", "utf-8"),
        ("[-6.0, -2.0]", "[-2, -6, -2.0]", "utf-8"),
        ("[-6.0, -2.0]", "{ start = -2, stop = -6, num = 2 }", "utf-8"),
        ('"00", "01"', '"01", "00", "01"', "utf-8"),
    ],
)
def test_files_as_people_save_them(load, old, new, encoding):
    assert load(CLEAN.replace(old, new), encoding) == load(CLEAN)


def test_values_are_what_was_meant(load):
    def mu(text):
        return load(CLEAN.replace("[-6.0, -2.0]", text))[0].axes["mu"]

    assert mu("[-2,5]") == [-2, 5]
    assert mu("{ start = -4.3, stop = -3.7, num = 7 }") == [-4.3, -4.2, -4.1, -4, -3.9, -3.8, -3.7]
    assert mu("{ start = -0.3, stop = 0.6, num = 4 }") == [-0.3, 0, 0.3, 0.6]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[-6.0, -2.0]", "-2,5", r"line 3: .*write a decimal point"),
        ("[-6.0, -2.0]", '"abc"', "line 3: mu = 'abc': 'abc' is not a number"),
        ("[-6.0, -2.0]", "[-.5]", "line 3: .*a digit on each side"),
        ("[-6.0, -2.0]", "nan", "finite"),
        ("[-6.0, -2.0]", "true", "not a number"),
        ("[-6.0, -2.0]", "[]", "empty"),
        ("[-6.0, -2.0]", "{ start = 1, stop = 2, nun = 3 }", "did you mean 'num'"),
        ("[-6.0, -2.0]", "{ start = 1, stop = 2, num = 1e12 }", "limit of 250,000"),
        ("mu", "mue", "line 3: unknown parameter of p.ip: 'mue'; did you mean 'mu'"),
        ("name", "nmae", "did you mean 'name'"),
        ('name = "p+ip"', 'filling = "1/3"', "needs exactly one of name"),
        ('"p+ip"', '"p-ip"', "unknown model 'p-ip'"),
        ('"p+ip"', "p+ip", "put text in quotes"),
        ("sectors", "sector", "line 7: unknown key 'sector'; did you mean 'sectors'"),
        ('["00", "01"]', "[00, 01]", "write sectors in quotes"),
        ('["00", "01"]', "[10, 11]", "give text in quotes"),
        ("[32]", "0", "line 6: L = 0: give sizes from 3"),
        ("[32]", "[8.5]", "whole numbers"),
        ("[32]", "[20000]", "limit of 16384"),
        ("L = [32]", 'engine = "chains"', "needs sizes"),
        ("L = [32]", "segments = 2", "add L"),
        ("L = [32]", "tolerance = 0", "from 1e-12 to 1"),
        ("L = [32]", "tolerance = [1e-3]", "cannot be swept"),
        ("[32]", '32\ntwist = "stride-3"', "multiples of 3"),
        ("[32]", "8\nL = 9", "give it once"),
        ("[32]", '9\ntwist = "staggered"', "needs even sizes"),
        ("[32]", '8\nengine = "dence"', "did you mean 'dense'"),
        ("[32]", "8\npoints_per_step = [4, 8]", "cannot be swept"),
        ("[32]", "8\nsegments = 0", "segments = 0"),
        ("[sweep]", "[sweeps]", "did you mean 'sweep'"),
        ("[sweep]", "engine = 'dense'\n[sweep]", r"belongs under \[sweep\]"),
        ("[sweep]", "copies = 1.5\n[sweep]", "whole numbers"),
        ("[sweep]", "disorder = -1\n[sweep]", "zero or more"),
        ("[sweep]", "disorder = 1\n[sweep]\nengine = 'chains'", "disorder breaks"),
        (
            "[sweep]",
            "t = { start = 1, stop = 2, num = 99999 }\n[sweep]\nsegments = 32",
            "limit of 10,000,000",
        ),
    ],
)
def test_bad_files(load, old, new, message):
    with pytest.raises(InputError, match=message) as raised:
        load(CLEAN.replace(old, new))
    assert "\n" not in str(raised.value)


OWN = '[model]\nfile = "mine.py:build"\nm = [1, 2.5]\n[sweep]\nL = 8\n'


def test_own_function(load):
    source = "def build(m, layers=2, label='x'):\n"
    source += "    return sweep.models.p_ip(m, copies=len(range(layers)))"
    manifest, models = load(OWN, model=source)
    assert manifest.axes == {"m": [1, 2.5], "layers": [2], "disorder": [0], "seed": [0]}
    assert [model.onsite[1, 1] for model in models] == [-1, -2.5]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def build(m):\n    return 1 / (m - 1)", r"line 3: ZeroDivisionError.*at m = 1"),
        ("def build(m):\n    return None", "returned NoneType"),
        ("def build(m):\n    return sweep.Model(float('nan'))", "line 3: onsite contains NaN"),
        ("def build(m):\n    return sweep.Model(m, {(0, 4): 1})", "too long for L = 8"),
        ("def build(m, t):\n    pass", "needs t"),
        ("def built(m):\n    pass", "did you mean 'built'"),
        ("def build(m:\n", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
    ],
)
def test_faults_in_own_function(load, source, message):
    with pytest.raises(InputError, match=message):
        load(OWN, model=source)


def test_a_parameter_cannot_hide_a_result(load):
    with pytest.raises(InputError, match="'alpha' is not free"):
        load(OWN.replace("m =", "alpha ="), model="def build(alpha):\n    pass")


@pytest.mark.slow
@pytest.mark.parametrize("name", shipped.names("workflows"))
def test_shipped_workflows_load(name):
    assert Sweep.of(load_spec(name)).models
