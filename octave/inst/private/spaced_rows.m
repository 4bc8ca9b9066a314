function index = spaced_rows(count, most)
%SPACED_ROWS At most MOST evenly spaced indices from 1 to COUNT.
  index = round(linspace(1, count, min(count, most)))';
end
