function [shed, solved] = least_shed(mpc)
  % min_shed in MATPOWER: dispatchable loads that are worth 1 for each MW, and free generation.
  define_constants;
  demand = sum(mpc.bus(mpc.bus(:, PD) > 0, PD));
  mpc.gencost = repmat([POLYNOMIAL 0 0 2 0 0], size(mpc.gen, 1), 1);
  units = size(mpc.gen, 1);
  mpc = load2disp(mpc, '', find(mpc.bus(:, PD) > 0), 1);
  % MATPOWER takes one island at a time, so those outages are left unsolved.
  shed = NaN;
  [groups, isolated] = find_islands(mpc);
  solved = numel(groups) == 1 && isempty(isolated);
  if solved
    result = runopf(mpc, mpoption('verbose', 0, 'out.all', 0));
    solved = result.success;
    shed = demand + sum(result.gen(units + 1:end, PG));
  end
end
