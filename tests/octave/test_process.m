% Ctrl-C, errors and scarce memory, each in a child Octave at its prompt. Linux only: it reads /proc.

%!function child = start_child(limits)
%!  command = sprintf(['%s exec "%s" --norc --no-history --no-line-editing --quiet --interactive ' ...
%!                     '--path "%s" 2>&1'], limits, fullfile(OCTAVE_HOME(), 'bin', 'octave-cli'), ...
%!                    fileparts(which('kot_solve')));
%!  [child.input, child.output, child.pid] = popen2('sh', {'-c', command});
%!  child.stop = onCleanup(@() stop_child(child.input, child.output, child.pid));
%!  ask(child, 'PS1(''''); rand(''state'', 1); crash_dumps_octave_core(false);');
%!endfunction

%!function stop_child(input, output, pid)
%!  kill(pid, SIG().KILL);
%!  waitpid(pid);
%!  fclose(input);
%!  fclose(output);
%!endfunction

%!function send(child, code)
%!  fprintf(child.input, '%s\n', code);
%!  fflush(child.input);
%!endfunction

%!function text = read_until(child, word, code)
%!  patience = 30;  # seconds; only there to turn a hang into a failure
%!  started = tic();
%!  text = '';
%!  while isempty(strfind(text, word))
%!    assert(toc(started) < patience, 'no answer to %s, only: %s', code, text);
%!    pause(0.01);
%!    fclear(child.output);
%!    text = [text, fread(child.output, Inf, 'char=>char')'];
%!  end
%!endfunction

%!function text = ask(child, code)
%!  send(child, [code "\ndisp('<done>'); fflush(stdout);"]);
%!  text = strtrim(strrep(read_until(child, '<done>', code), '<done>', ''));
%!endfunction

%!function megabytes = memory_of(child)
%!  status = fileread(sprintf('/proc/%d/status', child.pid));
%!  megabytes = str2double(regexp(status, 'VmSize:\s*(\d+)', 'tokens', 'once')) / 1024;
%!endfunction

%!function ticks = processor_time(child)
%!  ticks = sum(str2double(strsplit(fileread(sprintf('/proc/%d/stat', child.pid)))(14:15)));
%!endfunction

%!function during = interrupt(child, call, megabytes = 0)
%!  send(child, ['disp(''<calling>''); fflush(stdout); try; result = ' call '; ' ...
%!               'catch failure; disp(failure.message); end; disp(''<went on>'');']);
%!  text = read_until(child, '<calling>', call);
%!  # A third of a second of the child's own work puts it inside the core, however busy the machine.
%!  [ticks, started] = deal(processor_time(child), tic());
%!  while (processor_time(child) < ticks + 33 || memory_of(child) <= megabytes) && toc(started) < 20
%!    pause(0.01);
%!  end
%!  during = memory_of(child);
%!  kill(child.pid, SIG().INT);
%!  text = [text, ask(child, ['% after ' call])];
%!  assert(isempty(strfind(text, '<went on>')), '%s was not interrupted: %s', call, text);
%!  assert_usable(child);
%!endfunction

%!function assert_usable(child)
%!  assert(ask(child, 'disp(kot_plugin([0 1], [3 4]).w2)'), '3');
%!endfunction

%!test  # SIGINT ends each long call, past any try, and the next call works
%! child = start_child('');
%! ask(child, ['x = rand(1e6, 3); y = rand(1e6, 3) .^ 2; few = 1:2000; many = 1:12000;' ...
%!             'wide = kot_entropic(x(1:2, :), y(1:2e5, :));' ...
%!             'endless = struct(''max_iter'', 1e8, ''tol'', 1e-14);' ...
%!             'fixed = struct(''kernel'', ''gaussian'', ''bandwidth'', 1, ''lambda1'', 1e-3, ' ...
%!             '''lambda2'', 1e-6, ''shrinkage'', 0, ''n_fill'', 200, ''method'', ''eg'');']);
%! for call = {'kot_solve(x(few, :), y(few, :), fixed, endless, ''verbose'', true)', ...
%!             'kot_solve(x, y, fixed)', ...
%!             'kot_tune(x(many, :), y(many, :), ''n_fill'', 2500, ''control.search_size'', 4000)', ...
%!             'kot_entropic(x(few, :), y(few, :), ''epsilon'', 1e-6, endless)', ...
%!             'kot_plugin(x(many, :), y(many, :))', 'kot_energy_distance(x, y)', 'kot_map(wide, x)'}
%!   interrupt(child, call{1});
%! end

%!test  # an interrupted solve gives its memory back
%! child = start_child('');
%! call = ['kot_solve(rand(50, 8), rand(50, 8), ''precondition'', ''none'', ''fill'', ' ...
%!         'struct(''x'', rand(3000, 8), ''y'', rand(3000, 8)), ''kernel'', ''matern32'', ' ...
%!         '''bandwidth'', 1, ''lambda1'', 1e-3, ''lambda2'', 0.05, ''shrinkage'', 0)'];
%! interrupt(child, call);  # the BLAS and the threads keep what they take the first time
%! before = memory_of(child);
%! assert(interrupt(child, call, before + 60) > before + 60);
%! assert(memory_of(child) < before + 20);

%!test  # refusals, and warnings raised as errors, give theirs back
%! child = start_child('');
%! ask(child, ['x = rand(1e5, 4); fit = kot_gaussian(x, x); bad = setfield(fit, ''cost'', {});' ...
%!             'warning(''error'', ''kernelot:extrapolation''); caught = 0;']);
%! failures = ['for k = 1:10; for call = {@() kot_map(fit, [1 NaN 1 1]), @() kot_map(bad, x), ' ...
%!             '@() kot_map(fit, [9 9 9 9]), @() kot_gaussian(x, [x; NaN(1, 4)])}; ' ...
%!             'try; [~] = call{1}(); catch; caught++; end; end; end; disp(caught)'];
%! ask(child, failures);
%! before = memory_of(child);
%! assert(ask(child, failures), '80');
%! assert(memory_of(child) < before + 20);  # each leaked fit would add 8 MB

%!test  # under ulimit -v, work too large is refused, and the process lives on
%! child = start_child('export OPENBLAS_NUM_THREADS=1; ulimit -v 1500000;');
%! attempt = @(call) ask(child, ['try; result = ' call '; catch failure; ' ...
%!                               'disp([failure.identifier '' '' failure.message]); end']);
%! assert(regexp(attempt('kot_solve(rand(50, 2), rand(50, 2), ''n_fill'', 19000)'), ...
%!               '^kernelot:limit .*n_fill.*GB'));
%! # Here Octave itself fails, inside the gateway, to allocate the result.
%! assert(regexp(attempt('kot_map(kot_gaussian(1:3, 1:3), zeros(9e7, 1))'), 'memory'));
%! assert_usable(child);
