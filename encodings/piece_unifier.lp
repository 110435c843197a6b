% Most general piece-unifiers (König, Leclère, Mugnier and Thomazo 2015), for a batch of problems.
%
% Input   query(P,A,R,I,X)  in problem P, query atom A has predicate R and term X at position I
%         head(P,H,R,I,Y)   likewise for head atom H; negative terms are constants
%         existential(P,Y)  Y is an existential variable of the head
%         local(P,X)        X is a query variable that is not separating
%         single_piece(P)   only single-piece unifiers are wanted
% Output  unify(P,A,H)      one model for each unifier of each problem

#defined query/5.
#defined head/5.
#defined existential/2.
#defined local/2.
#defined single_piece/1.

query(P,A,R)  :- query(P,A,R,_,_).
head(P,H,R)   :- head(P,H,R,_,_).
occurs(P,X,A) :- query(P,A,_,_,X).

{ active(P) : query(P,_,_) } = 1.
{ unify(P,A,H) : head(P,H,R) } 1 :- active(P), query(P,A,R).

unified(P,A) :- unify(P,A,_).
:- active(P), not unified(P,_).

% Only the classes of constants and of existential variables can go wrong.
link(P,X,Y) :- unify(P,A,H), query(P,A,R,I,X), head(P,H,R,I,Y).
link(P,Y,X) :- link(P,X,Y).

class(P,T,U) :- link(P,T,U), T < 0.
class(P,T,U) :- link(P,T,U), existential(P,T).
class(P,T,V) :- class(P,T,U), link(P,U,V).

:- class(P,T,U), U < 0, T != U.
:- class(P,Z,U), existential(P,Z), U != Z, not local(P,U).

% A variable that meets an existential one takes all its atoms into the unifier.
sticky(P,X) :- class(P,Z,X), existential(P,Z), local(P,X).
:- sticky(P,X), occurs(P,X,A), not unified(P,A).

% A single piece is connected through such variables, starting from its first atom.
later(P,B) :- single_piece(P), unified(P,A), query(P,B,_), A < B.
piece(P,A) :- single_piece(P), unified(P,A), not later(P,A).
piece(P,B) :- piece(P,A), occurs(P,X,A), sticky(P,X), occurs(P,X,B).
:- single_piece(P), unified(P,A), not piece(P,A).

#show unify/3.
