"""Matching and pricing with time windows, a value of time, several seats and free roles.

Start at ``rounds``, which alternates matching with the traffic. Pairs with fixed roles are a
min-cost flow (``best_pairs``). Groups are a set packing problem, solved by column generation
(``best_groups``): a column is a ride, a row is a class of travelers, and a dual is a surplus. A
group that blocks is a column with a positive reduced cost, which the code calls its excess.
"""
