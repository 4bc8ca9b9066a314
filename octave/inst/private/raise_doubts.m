function raise_doubts(caller, batches, doubts)
%RAISE_DOUBTS Warn once of each kind. DOUBTS has {kind; text} columns for each of the BATCHES.
  owners = repelem(1:numel(doubts), cellfun('size', doubts, 2));
  doubts = [cell(2, 0), doubts{:}];
  for kind = reshape(unique(doubts(1, :)), 1, [])
    found = find(strcmp(doubts(1, :), kind{1}));
    others = '';
    if numel(found) > 1
      others = sprintf('. Likewise ''%s''', strjoin(batches(owners(found(2:end))), ''', '''));
    end
    caution(caller, kind{1}, 'batch ''%s'': %s%s', batches{owners(found(1))}, ...
            doubts{2, found(1)}, others);
  end
end
