"""What the contexts teach the data, where that is in tables: of the store, or of the user's database.

The tables have the triggers. Each distinct key among them gets its context, whose lemmas become rules over the tables.
Under disjunction, a key may have any of the inputs that are possible. When nothing new is learnt, every branch of the
data has contexts below it, so its answers are the certain ones.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product

from reasoner.engines import make_engine
from reasoner.guarded.blame import blamed
from reasoner.guarded.certificates import Checker
from reasoner.guarded.contexts import Contexts
from reasoner.guarded.nodes import Context, Kind
from reasoner.guarded.theory import EQUAL, Ground, Theory, clause, frontier_term
from reasoner.logic import Atom, KnowledgeBase, Predicate, Rule, constants
from reasoner.logic.normal import normalise
from reasoner.planning.problem import Consistency, Method, Obstacle
from reasoner.store.clauses import Broken

_MOST_UNCERTAIN = 8  # inputs of one trigger, each subset of which is a key

# Over the possible facts of a trigger, each combination in which other atoms are certain, false, or neither.
Patterns = Callable[[Atom, list[Atom]], Iterable[Sequence[bool | None]]]


class Unsuitable(Exception):
    """Tables cannot count, nor take equality along with disjunction or with constants in contexts."""


def suits_tables(theory: Theory) -> bool:
    if theory.counting:
        return False
    if not any(rule.equates for rule in theory.at_root):
        return True
    in_heads = constants(atom for rule in theory.local for atom in rule.head_atoms)
    return not in_heads and not any(rule.is_disjunctive for rule in theory.at_root)


class Lemmas:
    def __init__(self, kb: KnowledgeBase, theory: Theory, on_work: Callable[[], None]) -> None:
        self._kb, self._theory = kb, theory
        self._contexts = Contexts(theory if theory.functions else Theory(), make_engine(), kb.una, on_work)
        self._vocabulary = self._contexts.vocabulary
        self._wanted: list[Context] = []
        self._heard: dict[Context, int] = {}  # how many lemmas of each

    def new_rules(self, has_facts: Callable[[Predicate], bool], patterns: Patterns) -> list[Rule]:
        """Those that the contexts of the present triggers give, and that were not given before."""
        self._wanted = self._contexts_of_triggers(has_facts, patterns)
        rules: list[Rule] = []
        as_atom = cache(self._vocabulary.numbering.atom)
        for context in self._wanted:
            site, group = (
                tuple(map(frontier_term, range(context.kind.arity))),
                self._vocabulary.alone[context.kind.functions[0]],
            )
            for lemma in context.lemmas[self._heard.get(context, 0) :]:
                premises, heads = self._contexts.instance(lemma, site, group)
                rule = clause(list(map(as_atom, premises)), list(map(as_atom, heads)))
                has_equality = any(atom[0] == EQUAL for atom in premises)
                rules += normalise(KnowledgeBase(rules=(rule,))).rules if has_equality else [rule]
            self._heard[context] = len(context.lemmas)
        return rules

    def verdict(self, method: Method) -> Consistency | Obstacle:
        """Once there are no new rules: whether the checker confirms that the contexts complete a model."""
        checker = Checker(self._theory if self._wanted else Theory(), self._vocabulary, self._kb.una)
        is_exact = checker.confirms_contexts(context for context in self._wanted if not context.has_failed)
        return Consistency(method) if is_exact else Obstacle(checker.obstacle)

    def conflict(self, method: Method, broken: Broken) -> Consistency:
        return Consistency(method, blamed(self._kb, [self._contexts.grounder], broken.rules))

    def _contexts_of_triggers(self, has_facts: Callable[[Predicate], bool], patterns: Patterns) -> list[Context]:
        """Solving a context can show that it reads more of its parent, and then the keys are made again."""
        contexts, functions = self._contexts, self._theory.functions
        kinds = [contexts.kind((number,)) for number, function in enumerate(functions) if has_facts(function.trigger)]
        while True:
            inputs = [len(kind.inputs) for kind in kinds]
            wanted = [contexts.wanted(kind, key) for kind in kinds for key in self._keys(kind, patterns)]
            contexts.work()
            if inputs == [len(kind.inputs) for kind in kinds]:
                return wanted

    def _keys(self, kind: Kind, patterns: Patterns) -> Iterator[frozenset[Ground]]:
        inputs, as_atom = list(kind.inputs), self._vocabulary.numbering.atom
        if not inputs:
            yield frozenset()
            return
        trigger = as_atom((self._vocabulary.triggers[kind.functions[0]], *map(frontier_term, range(kind.arity))))
        for row in patterns(trigger, list(map(as_atom, inputs))):
            if row.count(None) > _MOST_UNCERTAIN:
                raise Unsuitable
            for truths in product(*[(False, True) if truth is None else (truth,) for truth in row]):
                yield frozenset(atom for atom, holds in zip(inputs, truths) if holds)
