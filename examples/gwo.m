function gwo(run)
agents = 50;
iterations = ceil(run.budget / agents);
grey_wolf(agents, iterations, run.lower, run.upper, run.size, run.fitness);
end
