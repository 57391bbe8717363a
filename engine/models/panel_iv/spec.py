"""The `model` of a `panel_iv` Analysis."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...errors import UserError
from ...spec import ModelSpec, Term, Terms

ESTIMATORS = {"within": "Within", "between": "Between", "g2sls": "G2SLS", "ec2sls": "EC2SLS"}


class PanelIVSpec(ModelSpec):
    kind: Literal["panel_iv"] = "panel_iv"
    estimator: Literal["within", "between", "g2sls", "ec2sls"] = "ec2sls"
    y: Term
    x: Terms = Field(default=[])
    endogenous: Terms = Field(default=[])
    instruments: Terms = Field(default=[])
    covariance: Literal["classical", "clustered"] = "classical"
    cluster: Term | None = None
    """Groups of whole regions, for clustered errors. Without it each region is a cluster."""

    @model_validator(mode="after")
    def _each_term_has_one_role(self) -> Self:
        roles = {self.y: "y"}
        for role in ("x", "endogenous", "instruments"):
            for term in getattr(self, role):
                if term in roles:
                    where = f"twice in '{role}'" if roles[term] == role else f"in both '{roles[term]}' and '{role}'"
                    raise UserError(f"'{term}' is {where}; keep it in one place.")
                roles[term] = role
        if not self.x and not self.endogenous:
            raise UserError("The model has no regressor; add a term to 'x' or 'endogenous'.")
        if self.instruments and not self.endogenous:
            raise UserError("There are instruments and no endogenous term; add one, or remove the instruments.")
        return self
