function my_algorithm(run)
% An evolution strategy to start from. Try: olsopt bench my_algorithm.m --quick
% olsopt seeds rand and randn for each run, ends the run at run.budget evaluations, and takes the best feasible point
% that was evaluated, so nothing need be returned.
%
% To wrap an optimiser of the usual form, put it beside this file, and replace all below with:
%   agents = 50;
%   optimiser(agents, ceil(run.budget / agents), run.lower, run.upper, run.size, run.fitness);

children = 50;
width = run.upper - run.lower;  % both are rows
points = run.lower + rand(children, run.size) .* width;
generations = ceil(run.budget / children);
for generation = 1:generations
    % A point in each row, and lower is better: the cost, plus a penalty for violations. run.cost(points) and
    % run.constraints(points) give them apart, the second at most zero where a limit holds.
    fitness = run.fitness(points);
    [~, order] = sort(fitness);
    centre = mean(points(order(1:13), :), 1);
    spread = 0.3 * (1 - generation / generations) ^ 3 * width;
    points = min(max(centre + spread .* randn(children, run.size), run.lower), run.upper);
end
end
