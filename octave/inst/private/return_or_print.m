function outputs = return_or_print(count, result)
%RETURN_OR_PRINT The varargout of an estimator: RESULT, or its summary if no output is asked for.
  outputs = {result};
  if count == 0
    kot_summary(result);
    outputs = {};
  end
end
