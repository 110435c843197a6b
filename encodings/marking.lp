% A marking of a disjunctive Datalog program (Kaminski, Nenov and Cuenca Grau 2016).
%
% Input   body(R,A,P)     the body atom A of rule R has the predicate P
%         head(R,A,P)     likewise for a disjunct of its head
%         disjunctive(R)  it has several
% Output  marked(P)
%         unfit(R,R)      the rule does not fit the marking. Its number is given twice, to tell it from a predicate's
%
% Solve with --heuristic=Domain. The first model then has a minimal set of unfit rules, so none if the program is
% markable, and it marks no predicate without need.

#defined body/3.
#defined head/3.
#defined disjunctive/1.

uncertain(P) :- disjunctive(R), head(R,_,P).
uncertain(P) :- uncertain(Q), body(R,_,Q), head(R,_,P).

{ marked(P) } :- uncertain(P).
#heuristic marked(P) : uncertain(P). [1,false]

% With each marked atom on the other side of its rule, as its own negation, these atoms are the head.
concluded(R,body(A)) :- body(R,A,P), marked(P).
concluded(R,head(A)) :- head(R,A,P), not marked(P).

{ unfit(R,R) } :- concluded(R,_).
#heuristic unfit(R,R) : body(R,_,_). [2,false]
#heuristic unfit(R,R) : head(R,_,_). [2,false]

:- concluded(R,_), 2 { concluded(R,A) }, not unfit(R,R).

#show marked/1.
#show unfit/2.
