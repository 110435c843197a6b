% Homomorphisms for a batch of independent problems.
%
% Input   source(P,A,R,I,X)  in problem P, source atom A has predicate R and term X at position I
%         target(P,B,R,I,T)  likewise for target atom B
%                            Negative terms are constants; other source terms are variables.
% Output  holds(P)           problem P has a homomorphism
%         image(P,X,T)       it maps X to T
%
% Solve with --heuristic=Domain. The first model then has a maximal set of holds/1, and as the problems
% are independent, that set is exactly the solvable ones.

#defined source/5.
#defined target/5.

source(P,A,R) :- source(P,A,R,_,_).
target(P,B,R) :- target(P,B,R,_,_).
term(P,X)     :- source(P,_,_,_,X).

{ holds(P) } :- source(P,_,_).
#heuristic holds(P) : source(P,_,_). [1,true]

{ onto(P,A,B) : target(P,B,R) } = 1 :- holds(P), source(P,A,R).

image(P,X,T) :- onto(P,A,B), source(P,A,R,I,X), target(P,B,R,I,T).

:- image(P,X,T), X < 0, T != X.
:- term(P,X), 2 { image(P,X,T) }.

#show holds/1.
#show image/3.
