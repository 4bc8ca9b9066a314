function points = padded_grid(values, margin, count)
%PADDED_GRID COUNT even steps over the range of VALUES, widened by the share MARGIN at each end.
  low = min(values);
  high = max(values);
  pad = margin * (high - low);
  if high - low <= 1e-9 * abs(high)  % one value, up to rounding
    pad = max(1, abs(high)) / 2;
  end
  points = linspace(low - pad, high + pad, count)';
end
