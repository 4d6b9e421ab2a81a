"""Which pseudo-critical rule a model uses on some gases."""

import os
from dataclasses import dataclass, field

from zfit.errors import needless
from zfit.gas.analysis import Analysis, can_take, default_rule
from zfit.gas.rule import PREFIX, Rule
from zfit.gas.stacking import given_rule
from zfit.model.names import model_in_words
from zfit.templates.form import Values


@dataclass(frozen=True)
class RuleChoice:
    """A model's rules, its main one first, and the values of its coefficients.

    A ``preferred`` rule is used even where the data give Ppr and Tpr, or Tpc and Ppc, as well.
    """

    model_name: str
    rules: tuple[Rule, ...] = ()
    coefficients: Values = field(default_factory=dict)
    preferred: bool = False

    @property
    def is_tuned(self) -> bool:
        """Whether the rule differs from the published one."""
        return any(name.startswith(PREFIX) for name in self.coefficients)

    @property
    def is_own(self) -> bool:
        """Whether the model's Ppr and Tpr are its own, so that no published rule gives them."""
        return self.is_tuned or any(rule.is_own for rule in self.rules)

    @property
    def own_rule_notice(self) -> str:
        """What to say where reduced values reach a model that has its own."""
        return (
            f"The Ppr and Tpr of {model_in_words(self.model_name)} are those of its own "
            "pseudo-critical rule; with any other rule's, its Z is wrong. Give P, T and the gas "
            "instead."
        )

    def named(self, name: str) -> Rule:
        """The rule that the user asked for, if the model can take it."""
        by_name = {rule.name: rule for rule in self.rules}
        if name in by_name:
            return by_name[name]
        rule = given_rule(os.fspath(name))
        if self.is_own and rule.name not in by_name:
            raise needless(f"{self.model_name} has a pseudo-critical rule of its own.", "rule")
        if rule.is_own and not self.is_own:
            raise needless(f"The rule {rule.name} belongs to the model general alone.", "rule")
        return rule

    def suited_to(self, gas: Analysis) -> Rule:
        """Its rule that uses most of what is known of the gas; failing any, the default."""
        able = [rule for rule in self.rules if can_take(rule, gas)]
        if able:
            return max(able, key=lambda rule: rule.basis == "composition")
        if self.rules and (self.preferred or self.is_own):
            return self.rules[0]
        return default_rule(gas)
