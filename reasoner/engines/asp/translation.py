"""Facts and rules as ordinary ASP, for `chase.lp` and `countermodel.lp`."""

from collections.abc import Iterable, Mapping, Sequence

from reasoner.engines.protocol import Theory
from reasoner.logic import EQUALS, Atom, Constant, Predicate, Rule, Term, Variable, constants, variables


class Translation:
    """Constants are numbered upwards from 0, and the facts' nulls downwards from -1."""

    def __init__(self) -> None:
        self.constants: list[Constant] = []
        self.nulls: list[Term] = []
        self.predicates: dict[Predicate, str] = {EQUALS: "same"}
        self._numbers: dict[Term, str] = {}

    def number(self, term: Term) -> str:
        text = self._numbers.get(term)
        if text is None:
            if isinstance(term, Constant):
                text = self._numbers[term] = str(len(self.constants))
                self.constants.append(term)
            else:
                text = self._numbers[term] = str(~len(self.nulls))
                self.nulls.append(term)
        return text

    def term(self, number: int) -> Term:
        return self.constants[number] if number >= 0 else self.nulls[~number]

    def name(self, predicate: Predicate) -> str:
        return self.predicates.get(predicate) or self.predicates.setdefault(predicate, f"p{len(self.predicates)}")

    def facts(self, atoms: Iterable[Atom], prefix: str = "") -> str:
        name, number, known = self.name, self.number, self._numbers.get
        return "".join([f"{prefix}{name(p)}({','.join([known(t) or number(t) for t in ts])})." for p, ts in atoms])

    def atom(self, atom: Atom, names: Mapping[Term, str]) -> str:
        return f"{self.name(atom.predicate)}({self.terms(atom.terms, names)})"

    def terms(self, terms: Iterable[Term], names: Mapping[Term, str]) -> str:
        return ",".join([names.get(term) or self.number(term) for term in terms])

    def body(self, atoms: Sequence[Atom], kept: Iterable[Term]) -> tuple[list[str], dict[Term, str]]:
        """Literals, and the names of their variables. One that is used once and not `kept` is anonymous.

        The grounder projects those away before it joins.
        """
        names: dict[Term, str] = {v: f"X{n}" for n, v in enumerate(variables(atoms))}
        uses = [*kept, *[term for atom in atoms for term in atom.terms]]
        if len(atoms) > 1:
            names.update({variable: "_" for variable in names if uses.count(variable) == 1})
        return [self.atom(atom, names) for atom in atoms], names

    def skolem_program(self, theory: Theory, depth: int | None, oblivious: bool) -> str:
        """`cut` holds in a branch where a trigger would nest nulls more than `depth` deep."""
        lines = [self._skolem_rule(n, rule, depth, oblivious) for n, rule in enumerate(theory.rules)]
        lines.append(self._rest(theory))
        if depth is not None:
            lines.append(f"depth({-len(self.nulls)}..{len(self.constants) - 1},0).")
        return "\n".join([*lines, "#show answer/2."])

    def witness_program(self, theory: Theory, extra: int, few: int) -> str:
        """Witnesses are `extra` new nulls and, if there are at most `few`, the terms of the theory.

        New nulls alone lose no model: one can copy any element. The old terms only let a smaller `extra` do.
        """
        lines = [self._witness_rule(n, rule) for n, rule in enumerate(theory.rules)]
        lines.append(self._rest(theory))
        old = [*self.constants, *self.nulls]
        in_rules = constants(atom for rule in theory.rules for atom in rule.body + rule.head_atoms)
        new = [Variable(f"W{n + 1}") for n in range(extra + len(self.nulls))]
        elements = [*[v for v in new if v not in self._numbers][:extra], *(old if len(old) <= few else in_rules[:few])]
        lines += [f"element({self.number(term)})." for term in elements]
        for number, (predicate, name) in enumerate(self.predicates.items()):
            arguments = [f"X{n}" for n in range(predicate.arity)]
            lines.append(f"#show holds({','.join([str(number), *arguments])}) : {name}({','.join(arguments)}).")
        return "\n".join(lines)

    def _rest(self, theory: Theory) -> str:
        lines = [self.facts(theory.facts), "una." if theory.una else ""]
        if theory.una or theory.goals:
            lines.append(f"constants({len(self.constants)}).")
        for number, goal in enumerate(theory.goals):
            names = [f"X{n}" for n in range(goal.arity)]
            body = [f"{self.name(goal)}({','.join(names)})", *[f"named({name})" for name in names]]
            lines.append(f"answer({number},t({','.join(names)})) :- {','.join(body)}.")
        return "\n".join(lines)

    def _skolem_rule(self, number: int, rule: Rule, depth: int | None, oblivious: bool) -> str:
        existentials = rule.existentials
        key = variables(rule.body) if oblivious and existentials else rule.frontier
        body, names = self.body(rule.body, key)
        arguments = self.terms(key, names)
        names.update({z: f"n{number}_{n}({arguments})" for n, z in enumerate(existentials)})
        lines = []
        if existentials and depth is not None:
            body += [f"depth({names[x]},D{n + 1})" for n, x in enumerate(key)]
            # M0, M1, ... is the running maximum of the depths.
            body += ["M0=0", *[f"M{n + 1}=(M{n}+D{n + 1}+|M{n}-D{n + 1}|)/2" for n in range(len(key))]]
            match = f"m{number}(t({arguments}),M{len(key)})"
            lines += [_rule(match, body), f"cut :- {match}, M{len(key)}>={depth}."]
            body = [match, f"M{len(key)}<{depth}"]
            lines += [_rule(f"depth({names[z]},M{len(key)}+1)", body) for z in existentials]
        elif len(body) > 1 and len(rule.head) == 1 < len(rule.head[0]):  # join once for all the head's atoms
            lines.append(_rule(f"m{number}({arguments})", body))
            body = [f"m{number}({arguments})"]
        if rule.is_disjunctive:
            return "".join(lines) + self._branches(number, rule, body, names, arguments, {})
        return "".join(lines) + self._definite(rule, body, names)

    def _witness_rule(self, number: int, rule: Rule) -> str:
        body, names = self.body(rule.body, rule.frontier)
        arguments = self.terms(rule.frontier, names)
        names.update({z: f"Z{n}" for n, z in enumerate(rule.existentials)})
        witnesses = {z: f"witness({number},t({arguments}),{n},Z{n})" for n, z in enumerate(rule.existentials)}
        if not witnesses and not rule.is_disjunctive:
            return self._definite(rule, body, names)
        invents = [
            f"invents({number},{i + 1},{n})."
            for i, disjunct in enumerate(rule.head)
            for n, z in enumerate(witnesses)
            if z in variables(disjunct)
        ]
        return "".join(invents) + self._branches(number, rule, body, names, arguments, witnesses)

    def _definite(self, rule: Rule, body: list[str], names: Mapping[Term, str]) -> str:
        return "".join([_rule(self.atom(atom, names), body) for atom in rule.head_atoms]) or _rule("", body)

    def _branches(
        self,
        number: int,
        rule: Rule,
        body: list[str],
        names: Mapping[Term, str],
        arguments: str,
        witnesses: Mapping[Variable, str],
    ) -> str:
        lines = [f"disjuncts({number},{len(rule.head)}).", _rule(f"trigger({number},t({arguments}))", body)]
        for position, disjunct in enumerate(rule.head):
            pick = f"pick({number},t({arguments}),{position + 1})"
            for atom in disjunct:
                chosen = [witnesses[z] for z in variables([atom]) if z in witnesses]
                lines.append(_rule(self.atom(atom, names), [pick, *chosen]))
        return "".join(lines)


def _rule(head: str, body: Sequence[str]) -> str:
    return f"{head} :- {','.join(body) or '#true'}."
