"""The regression page's controls."""

from components import pickers
from components.fields import Action, Choice, Choices, Control, Group, Number, Remark, Switch, Term, Text
from components.view import View
from engine import terms
from engine.conley import usual_band
from engine.models.regression.instruments import lag_instruments
from engine.models.regression.spec import BOOTSTRAPPED, WITH_LAGGED_Y, WITH_SPATIAL_ERROR

from .. import outcomes
from . import words

_RURAL = "population < 20000"
_CITY = "population > 250000"


def controls(view: View) -> list[Control]:
    offer, is_local = outcomes.logs(view), view.get("model.kind") == "gwr"
    help_ = "What may go with it; you can also type a formula, such as log(population)."
    fresh = {"model.bandwidths": None} if is_local else {}
    model: list[Control] = [
        *_question(view),
        *outcomes.controls(view),
        Term("model.x", "Regressors", help_, many=True, offer=offer, categories=not is_local, also=fresh),
        *pickers.states(view),
    ]
    if is_local:
        return [*model, _local(view)]
    if view.data.geography:
        help_ = (
            "How neighbours enter: through shared errors, their regressors (SLX), their outcome (lag) or both (Durbin)."
        )
        model.append(Choice("model.spatial", "Spatial model", help_, words.MODELS, also={"model.bootstrap": None}))
    if view.get("model.spatial") in WITH_LAGGED_Y and (_listed(view, "endogenous") or _listed(view, "absorb")):
        model.append(Remark("With endogenous terms or absorbed effects, this model is fitted by generalised moments."))
    elif view.get("model.spatial") in (*WITH_LAGGED_Y, *WITH_SPATIAL_ERROR):
        help_ = "Maximum likelihood is the more precise; generalised moments stay right when variances are unequal."
        model.append(Choice("model.method", "Estimator", help_, {"ml": "Likelihood", "gm": "Moments"}, buttons=True))
    spatial = [*_bootstrap(view), pickers.neighbours(view)] if view.data.geography else []
    return [*model, _instruments(view, offer), *spatial, _builder(view), _sums(view), _advanced(view)]


def mends(view: View, error: str) -> list[Action]:
    x, endogenous = _listed(view, "x"), _listed(view, "endogenous")
    if "only once" in error:
        rest = {f"model.{name}": _without(_listed(view, name), endogenous) for name in ("x", "instruments")}
        return [Action("Keep it as endogenous only", rest)]
    if "There is no instrument" in error and view.data.geography:
        return [_add_lag_instruments(view)]
    if "cannot explain itself" in error:
        return [Action("Remove it from the regressors", {"model.x": _without(x, [view.get("model.y")])})]
    if "A spatial error cannot be fitted" in error:
        changes = {
            "model.spatial": "none",
            "model.bootstrap": None,
            "model.covariance": "conley",
            "model.cluster": None,
        }
        return [Action("Use Conley’s standard errors instead", changes)]
    if "The sum names" in error:
        return [Action("Clear the sums", {"model.sums": None})]
    return outcomes.mends(view, error)


def _question(view: View) -> list[Control]:
    """Each choice is a whole model, with the outcome and the plain regressors of this one."""
    if not view.data.geography:
        return []
    here = view.get("model")
    common = {name: here[name] for name in ("y", "year", "to", "prices") if here.get(name) is not None}
    x = [term for term in (*_listed(view, "x"), *_listed(view, "endogenous")) if "C(" not in term]
    models = {
        "One relation for all": common | {"kind": "regression", "x": x, "spatial": "error", "compare": True},
        "Does it vary by place? (GWR)": common | {"kind": "gwr", "x": x},
        "At what scale? (multiscale)": common | {"kind": "gwr", "x": x, "multiscale": True},
    }
    asked = (here.get("kind"), bool(here.get("multiscale")))
    options = [(here if (one["kind"], "multiscale" in one) == asked else one, label) for label, one in models.items()]
    return [Choice("model", "Question", "One regression for the whole map, or a local one around each place.", options)]


def _local(view: View) -> Group:
    help_ = f"The nearest {view.nouns} in each local fit. Left empty, the number that fits best for its cost (AICc)."
    fields: list[Control] = [Number("model.bandwidth", "Bandwidth", help_, 3, placeholder="The best")]
    fields *= not view.get("model.multiscale")
    help_ = "For the test of whether slopes vary; more give finer p-values."
    fields.append(Choice("model.draws", "Simulated samples", help_, {199: "199", 999: "999"}, buttons=True))
    return pickers.advanced(view, fields)


def _listed(view: View, name: str) -> list[str]:
    chosen = view.get(f"model.{name}")
    return [term for term in chosen if isinstance(term, str)] if isinstance(chosen, list) else []


def _with(view: View, name: str, *more: str) -> dict[str, list[str]]:
    return {f"model.{name}": list(dict.fromkeys([*_listed(view, name), *more]))}


def _without(chosen: list[str], unwanted: list[str]) -> list[str]:
    return [term for term in chosen if term not in unwanted]


def _instruments(view: View, offer: list[str]) -> Group:
    help_ = "Terms that the outcome may itself influence, or that share a hidden cause with it."
    fields: list[Control] = [Term("model.endogenous", "Endogenous terms", help_, many=True, offer=offer)]
    help_ = "Variables that move the endogenous terms, and reach the outcome in no other way."
    fields.append(Term("model.instruments", "Instruments", help_, many=True, offer=offer))
    if _listed(view, "endogenous") and view.data.geography:
        fields.append(_add_lag_instruments(view))
    return Group("Endogenous terms and instruments", fields, folded=not _listed(view, "endogenous"))


def _add_lag_instruments(view: View) -> Action:
    assert view.data.geography is not None
    miles = usual_band(view.data.geography, view.ids)
    lags = [lag for term in _listed(view, "endogenous") for lag in lag_instruments(term, miles=miles)]
    help_ = (
        f"Five spatial lags of each endogenous term, among the 4 nearest and within {miles:g} miles. They are valid "
        "only if the neighbours' values are unrelated to the error."
    )
    return Action("Add spatial lags as instruments", _with(view, "instruments", *lags), help_)


def _bootstrap(view: View) -> list[Control]:
    if view.get("model.spatial") not in BOOTSTRAPPED:
        return [Group("Bootstrap", [Remark("The bootstrap is for the spatial error and Durbin error models.")], True)]
    if view.get("model.bootstrap") is None:
        help_ = "Refits the model on 999 new samples under each of four schemes."
        start = {"model.bootstrap": {"schemes": list(words.SCHEMES), "draws": 999}}
        return [Group("Bootstrap", [Action("Start the bootstrap", start, help_, run=True)])]
    help_ = "Residual and parametric draws assume equal variances; paired and wild draws do not."
    fields: list[Control] = [Choices("model.bootstrap.schemes", "Schemes", help_, words.SCHEMES)]
    counts = {count: f"{count:,}" for count in (199, 999, 4999, 9999)}
    fields.append(Choice("model.bootstrap.draws", "Draws", "More draws give steadier intervals.", counts, True))
    help_ = "The basic interval takes out the estimate's bias; the percentile one, the paper's, doubles it."
    kinds = {"basic": "Basic", "percentile": "Percentile"}
    fields.append(Choice("model.bootstrap.interval", "Interval", help_, kinds, True))
    if _listed(view, "endogenous"):
        help_ = "The paper holds the first stage fixed, which can give standard errors that are far off."
        stages = {"repeat": "Repeated", "fixed": "Fixed"}
        fields.append(Choice("model.bootstrap.first_stage", "First stage", help_, stages, True))
    return [Group("Bootstrap", [*fields, Action("Switch the bootstrap off", {"model.bootstrap": None})])]


def _builder(view: View) -> Group:
    """The paper's variables, from the columns at hand."""
    geography, has_people = view.data.geography, "population" in view.data.numeric
    fields: list[Control] = []
    if geography and not geography.points:
        default = "population" if has_people else None
        fields.append(Term("view.people", "Density of", "A count, to divide by square miles.", default=default))
        if people := view.get("view.people", default):
            density = f"log({_factor(view, people)} / area())"
            fields.append(Action("Add log density", _with(view, "x", density)))
    if geography:
        help_, default = (
            f"Miles to the centre of the nearest {view.noun} that meets this condition.",
            _CITY * has_people,
        )
        fields.append(Text("view.target", "Distance to the nearest with", help_, f"such as {_CITY}", default=default))
        if target := view.get("view.target", default):
            fields.append(Action("Add the distance", _with(view, "x", f"distance_to({target})")))
    chosen = [term for term in (*_listed(view, "x"), *_listed(view, "endogenous")) if not term.startswith("C(")]
    help_, default = f"A condition that picks out a group, such as rural {view.nouns}.", _RURAL * has_people
    options = {term: view.label(term) for term in chosen}
    fields.append(Choice("view.varies", "Let this term differ", "It gets a slope of its own in the group.", options))
    fields.append(Text("view.group", "In the group with", help_, f"such as {_RURAL}", default=default))
    if (term := view.get("view.varies")) in chosen and (group := view.get("view.group", default)):
        product = f"({group}) * {_factor(view, term)}"
        changes: dict[str, object] = {**_with(view, "x", str(group), *[product] * (term in _listed(view, "x")))}
        if term in _listed(view, "endogenous"):
            scaled = [f"({group}) * {_factor(view, other)}" for other in _listed(view, "instruments")]
            changes |= _with(view, "endogenous", product) | _with(view, "instruments", *scaled)
        changes |= {"model.sums": _sums_with(view, [term, product]), "view.varies": None}
        fields.append(Action("Add the interaction", changes, "It also tests the term's net effect in the group."))
    return Group("Build a variable", fields, folded=True)


def _factor(view: View, term: object) -> str:
    """A term, safe to multiply or divide."""
    return terms.quoted(str(term)) if term in view.data.numeric else f"({term})"


def _sums_with(view: View, group: list[str]) -> list[list[str]]:
    known = view.get("model.sums")
    return [*(other for other in (known if isinstance(known, list) else []) if other != group), group]


def _sums(view: View) -> Group:
    chosen = [term for term in (*_listed(view, "x"), *_listed(view, "endogenous")) if not term.startswith("C(")]
    help_ = "Such as a term and its interaction, whose sum is its net effect in the group."
    fields: list[Control] = [Choices("view.sum", "Terms to add up", help_, {term: view.label(term) for term in chosen})]
    if isinstance(group := view.get("view.sum"), list) and len(group) > 1:
        fields.append(Action("Test their sum", {"model.sums": _sums_with(view, group), "view.sum": None}))
    if view.get("model.sums"):
        fields.append(Action("Clear the sums", {"model.sums": None}))
    return Group("Test a sum", fields, folded=True)


def _advanced(view: View) -> Group:
    kinds = {kind: label for kind, label in words.ERRORS.items() if kind != "conley" or view.data.geography}
    help_ = (
        "Robust ones allow unequal variances; Conley’s also allow related errors nearby, and clustered ones in a group."
    )
    fields: list[Control] = [
        Choice("model.covariance", "Standard errors", help_, kinds, also={"model.cluster": None, "model.miles": None})
    ]
    if view.get("model.covariance") == "clustered":
        fields.append(Term("model.cluster", "Cluster by", "The groups, such as states.", text=True))
    if view.get("model.covariance") == "conley":
        help_ = "How far apart errors may be related."
        fields.append(Number("model.miles", "Within (miles)", help_, 1, 5000, 25, "To suit the map"))
    help_ = f"Compares {view.nouns} only within these groups, such as commuting zones. There may be any number."
    fields.append(Term("model.absorb", "Absorb effects of", help_, many=True, text=True))
    fields += [
        Number(
            "model.level", "Confidence level", "The share of intervals that should hold the truth.", 0.5, 0.999, 0.01
        ),
        Switch("model.compare", "Compare estimators", "Sets least squares, ML and GM side by side."),
        Switch("view.effects", "List every dummy", "Long lists of dummies, such as state effects, are hidden."),
    ]
    return pickers.advanced(view, fields)
