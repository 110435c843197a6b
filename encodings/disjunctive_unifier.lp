% Disjunctive piece-unifiers (Leclère, Mugnier and Pérution-Kihli 2023, Definition 4): one piece-unifier
% for each disjunct, such that the join of their partitions is admissible.
%
% Input   option(D,O)     O is a piece-unifier with disjunct D
%         term(D,O,I,T)   it sends the I-th shared term (of the answer tuple and the frontier) to T
%                         Negative terms are constants; others are variables of that option alone.
% Output  pick(D,O)       one model for each disjunctive unifier

#defined option/2.
#defined term/4.

{ pick(D,O) : option(D,O) } = 1 :- option(D,_).

joined(I,J) :- pick(D,O), term(D,O,I,T), term(D,O,J,T), I != J.

constant(I,C) :- pick(D,O), term(D,O,I,C), C < 0.
constant(J,C) :- constant(I,C), joined(I,J).

:- constant(I,C), constant(I,E), C < E.

#show pick/2.
