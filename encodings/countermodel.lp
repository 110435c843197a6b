% Finite models, on top of chase.lp: an existential variable picks a witness instead of inventing a null.
%
% Input   pick(R,F,I)       the I-th disjunct of rule R applies, with frontier F
%         invents(R,I,Z)    Z is an existential variable of that disjunct
%         element(T)        T may be a witness
%         answer(G,T)       the tuple T answers goal G in this model
% Output  witness(R,F,Z,T)  T stands for Z
%
% With --heuristic=Domain, models with few answers come first.

#defined pick/3.
#defined invents/3.
#defined element/1.
#defined answer/2.

{ witness(R,F,Z,T) : element(T) } = 1 :- pick(R,F,I), invents(R,I,Z).

#heuristic answer(G,T) : answer(G,T). [1,false]
