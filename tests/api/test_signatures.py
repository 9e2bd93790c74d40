"""Each verb's keywords against the record of options behind it, and what the package exports."""

import inspect
import sys
from typing import Any, Literal, get_args, get_origin, get_type_hints, is_typeddict

import pytest
from pydantic import TypeAdapter
from support import first_order, shell

import coolfit
from coolfit.core.records import Spec
from coolfit.correlations.options import DiscoverOptions, LawEntry, RankOptions
from coolfit.loops.options import LoopOptions
from coolfit.plants.options import IdentifyOptions
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.uncertainty import Uncertainty
from coolfit.readers.options import ReadOptions
from coolfit.systems.options import CurveEntry, HeaterOptions, JetOptions
from coolfit.validation.rules import Rules

VERBS = [name for name in coolfit.__all__ if name.islower()]
SEARCHED = {name: field for name, field in LawEntry.model_fields.items() if name != "discover"}
ABOUT_ROWS = "data fluid constants columns seed validate"
# Each verb's options, and its other parameters.
BEHIND = {
    "read": (ReadOptions.model_fields, "data validate"),
    "fit": (LawEntry.model_fields, f"{ABOUT_ROWS} uncertainty prior resamples"),
    "discover": (SEARCHED | DiscoverOptions.model_fields, f"{ABOUT_ROWS} uncertainty prior resamples"),
    "rank": (RankOptions.model_fields, f"{ABOUT_ROWS} response by"),
    "identify": (IdentifyOptions.model_fields, "data correlation validate"),
    "tune": (LoopOptions.model_fields, "model seed"),
    "verify": (LoopOptions.model_fields, "tuning plant draws seed"),
    "size": (JetOptions.model_fields, "profile refitted"),
    "stabilise": (HeaterOptions.model_fields, "curve points"),
}
POINTS = {"x": [1.0, 2.0], "y": [3.0, 5.0]}
LAW = {"response": "y", "factors": ["x"], "weights": None}
JETS = {"target": "40 mm", "wall_limit": "125 degC", "fluids": {"water": {"name": "Water"}}, "margin": 0.3}


def choices(hint):
    """The literal values that a type allows, and the keys of its dicts at every depth."""
    if get_origin(hint) is Literal:
        return frozenset(get_args(hint))
    if is_typeddict(hint):
        inner = get_type_hints(hint)
        return frozenset((key, key in hint.__required_keys__, choices(inner[key])) for key in inner)
    if get_origin(hint) is None and inspect.isclass(hint) and issubclass(hint, Spec):
        fields = hint.model_fields.items()
        return frozenset((f.alias or key, f.is_required(), choices(f.annotation)) for key, f in fields)
    return frozenset().union(*map(choices, get_args(hint)))


def written_choices(hint):
    """Of a verb's parameter, which may take the record itself beside its dict."""
    if inspect.isclass(hint) and get_origin(hint) is None and issubclass(hint, Spec):
        return frozenset()
    if get_origin(hint) is Literal or is_typeddict(hint):
        return choices(hint)
    return frozenset().union(*map(written_choices, get_args(hint)))


def scalars(hint):
    """The plain types that a type is built from, outside its records and typed dicts."""
    if hint in (str, float, int, bool, type(None)):
        return {hint}
    return set().union(*map(scalars, get_args(hint)))


def mentions_any(hint):
    return hint is Any or any(map(mentions_any, get_args(hint)))


@pytest.mark.parametrize("name", BEHIND)
def test_the_keywords_are_the_options_with_their_defaults_and_choices(name):
    (fields, others), verb = BEHIND[name], getattr(coolfit, name)
    parameters, hints = inspect.signature(verb).parameters, get_type_hints(verb)
    assert sorted(parameters) == sorted([*fields, *others.split()])
    for key, field in fields.items():
        assert not field.alias, f"{name} must also take '{field.alias}'"
        assert written_choices(hints[key]) == choices(field.annotation), key
        # Jets and heaters refuse a quantity without its unit, so their verbs ask for text.
        bare = {float} if name in ("size", "stabilise") and str in scalars(hints[key]) else set()
        assert scalars(hints[key]) == scalars(field.annotation) - bare, key
        if field.is_required():
            assert parameters[key].default is inspect.Parameter.empty, key
        else:
            stated = TypeAdapter(field.annotation).validate_python(parameters[key].default)
            assert stated == field.default, key


@pytest.mark.parametrize(
    ("name", "key", "record"),
    [
        ("read", "validate", Rules),
        ("fit", "fluid", Fluid),
        ("fit", "uncertainty", Uncertainty),
        ("stabilise", "curve", CurveEntry),
    ],
)
def test_a_dict_beside_the_options_has_the_keys_of_its_record(name, key, record):
    assert written_choices(get_type_hints(getattr(coolfit, name))[key]) == choices(record)


@pytest.mark.parametrize("name", VERBS)
def test_every_parameter_is_named_and_typed(name):
    verb = getattr(coolfit, name)
    hints = get_type_hints(verb)
    for key, parameter in inspect.signature(verb).parameters.items():
        assert parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        assert (name, key) == ("smooth", "values") or not mentions_any(hints[key]), key


@pytest.mark.parametrize("name", VERBS)
def test_a_misspelt_keyword_is_refused_with_the_nearest(name):
    verb = getattr(coolfit, name)
    last = list(inspect.signature(verb).parameters)[-1]
    with pytest.raises(coolfit.InputError, match=f"unknown key '{last}x'. Did you mean '{last}'"):
        verb(**{f"{last}x": 1})


def test_a_missing_keyword_is_named():
    with pytest.raises(coolfit.InputError, match=r"^output: needs a value"):
        coolfit.identify({"u": [0, 1]}, inputs=["u"])
    with pytest.raises(coolfit.InputError, match=r"^wall_limit: needs a value"):
        coolfit.size(target="40 mm", load="1 kW", fluids={"water": {"name": "Water"}})


@pytest.mark.parametrize(
    ("name", "engine", "arguments", "given"),
    [
        ("read", "api.data.table_of", [POINTS], {"time": None}),
        ("fit", "correlations.from_table.fit_table", [POINTS], LAW),
        ("discover", "correlations.from_table.fit_table", [POINTS], LAW),
        ("identify", "plants.identify.identify", [POINTS], {"inputs": ["x"], "output": "y", "order": None}),
        ("tune", "loops.tuning.tune", [first_order(1, 5, 0)], {"ms": 1.6}),
        (
            "verify",
            "loops.verification.verify",
            [coolfit.Tuning.model_construct(), first_order(1, 5, 0)],
            {"band": None},
        ),
        ("size", "systems.from_data.sized", [], JETS),
    ],
)
def test_an_option_is_set_only_if_it_was_given_even_at_its_default(
    monkeypatch, name, engine, arguments, given
):
    class ReachedError(Exception):
        pass

    def intercept(*received, **_):
        raise ReachedError(next(each for each in received if isinstance(each, Spec)))

    monkeypatch.setattr(f"coolfit.{engine}", intercept)
    with pytest.raises(ReachedError) as reached:
        getattr(coolfit, name)(*arguments, **given)
    assert reached.value.args[0].model_fields_set == {*given, *(["discover"] if name == "discover" else [])}


def test_none_does_not_stand_for_a_default():
    with pytest.raises(coolfit.InputError, match=r"^guard: needs a value"):
        coolfit.tune(first_order(1, 5, 0), guard=None)


def test_a_result_of_the_wrong_type_is_named():
    with pytest.raises(coolfit.InputError, match=r"^prior: must be a Fit, not a str. Open .*`coolfit.load`"):
        coolfit.fit({"x": [1, 2], "y": [1, 2]}, response="y", factors=["x"], prior="fit.json")
    with pytest.raises(coolfit.InputError, match=r"^tuning: must be a Tuning, not a PlantModel"):
        coolfit.verify(first_order(1, 5, 0), first_order(1, 5, 0))


def test_a_table_is_read_again_only_if_an_option_asks():
    table = coolfit.read({"a": [1.0, 2.0], "b": [3.0, 5.0]})
    assert coolfit.read(table) is table
    assert coolfit.read(table, units={"a": "mm"}).si("a") == pytest.approx([0.001, 0.002])
    with pytest.raises(coolfit.RefusalError, match="range"):
        coolfit.read(table, validate={"ranges": {"b": (0, 4)}})


def test_a_command_takes_an_entrys_keys_and_no_other_keyword_of_its_verb(cli, tmp_path):
    first_order(1, 5, 0).save("model.json")
    (tmp_path / "loop.yaml").write_text("seed: 1")
    assert "unknown key 'seed'" in cli("tune", "model.json", "--loop", "loop.yaml", status=2)
    jets = ["--load", "1kW", "--target", "40mm", "--wall-limit", "125degC", "--fluid", "Water"]
    said = cli("size", *jets, "--option", "refited=fit.json", status=2)
    assert "unknown key 'refited'" in said and "refitted" not in said


def test_the_exported_types_are_those_that_the_verbs_return():
    hints = [
        get_type_hints(getattr(coolfit, name))["return"] for name in VERBS if name not in ("smooth", "export")
    ]
    returned = {kind for hint in hints for kind in get_args(hint) or [hint]}
    others = {coolfit.Finding, coolfit.InputError, coolfit.RefusalError, coolfit.PowerLawRegressor}
    exported = {name: getattr(coolfit, name) for name in dir(coolfit) if name not in VERBS}
    assert exported == {kind.__name__: kind for kind in returned | others}


def test_a_verb_and_its_signature_import_no_heavy_library():
    script = (
        "import inspect, sys, coolfit; assert 'numpy' not in sys.modules; "
        f"[inspect.signature(getattr(coolfit, name)) for name in {VERBS}]; print(*sys.modules)"
    )
    loaded = set(shell(sys.executable, "-c", script).stdout.split())
    assert "coolfit.api.systems" in loaded
    assert not loaded & {"numba", "matplotlib", "sklearn", "CoolProp", "sympy", "scipy", "coolfit.study"}
