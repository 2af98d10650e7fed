function [best_score, best_position, curve] = grey_wolf(agents, iterations, lb, ub, dim, fobj)
% The grey wolf optimiser of Mirjalili, Mirjalili and Lewis, in code of our own. It has the form that
% such optimisers usually have, and knows nothing of olsopt: gwo.m is its wrapper.
wolves = lb + rand(agents, dim) .* (ub - lb);
leaders = zeros(0, dim);
leading_scores = zeros(0, 1);
curve = zeros(1, iterations);
for iteration = 1:iterations
    scores = zeros(agents, 1);
    for k = 1:agents
        scores(k) = fobj(wolves(k, :));
    end
    pack = [leaders; wolves];
    [sorted, order] = sort([leading_scores; scores]);
    leaders = pack(order(1:3), :);
    leading_scores = sorted(1:3);
    curve(iteration) = sorted(1);

    % Each wolf moves to the mean of three points, one around each leader. Their reach shrinks to nothing.
    reach = 2 * (1 - iteration / iterations);
    total = zeros(agents, dim);
    for k = 1:3
        distance = abs(2 * rand(agents, dim) .* leaders(k, :) - wolves);
        total = total + leaders(k, :) - reach * (2 * rand(agents, dim) - 1) .* distance;
    end
    wolves = min(max(total / 3, lb), ub);
end
best_score = leading_scores(1);
best_position = leaders(1, :);
end
