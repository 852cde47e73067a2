"""`help()` is enough to call anything public: each parameter is described, and the examples run."""

import doctest
import inspect
import re

import pydantic
import pytest

import cdma_gis as cg


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("cdma_gis")


def public_callables():
    """The public functions and classes, by name. Modules and constants have no parameters."""
    return {
        f"{prefix}{name}": getattr(package, name)
        for prefix, package in (("", cg), ("theory.", cg.theory))
        for name in package.__all__
        if callable(getattr(package, name))
    }


def public_members(classes):
    """The public methods and properties of the classes. One that several inherit is listed once."""
    members = {}
    for parent in dict.fromkeys(parent for cls in classes for parent in cls.__mro__ if is_ours(parent)):
        for name, member in vars(parent).items():
            is_pydantic_hook = hasattr(pydantic.BaseModel, name)
            is_code = inspect.isroutine(member) or isinstance(member, property)
            if is_code and not name.startswith("_") and not is_pydantic_hook:
                members[f"{parent.__name__}.{name}"] = getattr(parent, name)
    return members


CALLABLES = public_callables()
MEMBERS = public_members(filter(inspect.isclass, CALLABLES.values()))
METHODS = {name: member for name, member in MEMBERS.items() if callable(member)}
DOCUMENTED = {"cdma_gis": cg, "theory": cg.theory, **CALLABLES, **MEMBERS}


def docstring(thing):
    """The thing's own docstring, not one that it inherits."""
    return inspect.cleandoc(thing.__doc__ or "")


def parameter_names(thing):
    """What a caller may pass: a settings class's keys, or the signature's parameters."""
    if inspect.isclass(thing) and issubclass(thing, pydantic.BaseModel):
        names = [field.alias or name for name, field in thing.model_fields.items()]
    elif inspect.isclass(thing) and not is_ours(thing.__init__):
        names = []
    else:
        names = inspect.signature(thing).parameters
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


def described_names(text):
    """The names that head an entry, with words under it, in a numpydoc list of parameters or attributes."""
    sections = re.split(r"^(\w[\w ]*)\n-{3,}$", text, flags=re.MULTILINE)
    names = set()
    for title, body in zip(sections[1::2], sections[2::2], strict=True):
        if title in ("Parameters", "Other Parameters", "Attributes"):
            for heading in re.findall(r"^(\S.*(?:\n\S.*)*)\n +\S", body, flags=re.MULTILINE):
                for line in heading.splitlines():
                    names.update(re.findall(r"\w+", line.partition(":")[0]))
    return names


def examples(name):
    return doctest.DocTestParser().get_doctest(docstring(DOCUMENTED[name]), {}, name, None, 0)


def test_only_an_entry_with_a_description_counts():
    text = "Uses a.\n\nParameters\n----------\nb, c : float\n    Like d.\n**e\n    More.\nf\n\nReturns\n-------\ng\n    A sum."
    assert described_names(text) == {"b", "c", "e"}


def test_every_kind_of_public_name_is_found():
    assert {"coverage", "Scenario", "theory.admits", "HexNetwork.reach", "HexNetwork.rings"} <= set(
        DOCUMENTED
    )
    assert "rate_kbps" in parameter_names(cg.Service)


@pytest.mark.parametrize("name", [*CALLABLES, *METHODS])
def test_each_parameter_is_described(name):
    text = docstring(DOCUMENTED[name])
    assert text, f"{name} has no docstring."
    missing = parameter_names(DOCUMENTED[name]) - described_names(text)
    assert not missing, f"{name} does not list these under Parameters: {', '.join(sorted(missing))}."


@pytest.mark.parametrize("name", CALLABLES)
def test_there_is_an_example(name):
    assert "\nExamples\n--------\n" in docstring(CALLABLES[name]), f"{name} has no Examples section."
    assert examples(name).examples, f"{name} has no line that starts with >>>."


@pytest.mark.parametrize("name", [name for name, thing in DOCUMENTED.items() if ">>>" in docstring(thing)])
def test_the_example_runs_in_an_empty_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    outcome = runner.run(examples(name), out=report.append)
    assert not outcome.failed, "".join(report)
    assert not all(example.options.get(doctest.SKIP) for example in examples(name).examples)
