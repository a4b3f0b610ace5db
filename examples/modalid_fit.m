function [fn, dr, ms, answer] = modalid_fit(frf, f, fs, mnum, varargin) %#ok<INUSL>
%MODALID_FIT Modes of frequency-response functions, by a Modalid service.
%   [FN, DR, MS] = MODALID_FIT(FRF, F, FS, MNUM) is called like MODALFIT. FRF is a receptance,
%   lines x responses x references, at the frequencies F in Hz. FS is not needed, and may be [].
%   FN (Hz) and DR (fractions) are columns for the MNUM strongest modes, or for all if MNUM is [].
%   MS has a column for each mode, scaled so that the residue of FRF(:,i,j) is MS(i)*MS(j).
%   ANSWER, the fourth output, is the whole answer, with standard deviations and rejected poles.
%
%   Name-value pairs: 'FreqRange', 'PhysFreq', 'DriveIndex' and 'FitMethod', as for MODALFIT.
%   The environment variables MODALID_URL and MODALID_API_KEY name the service. Needs curl.

parser = inputParser;
parser.addParameter('FreqRange', [], @(band) numel(band) == 2);
parser.addParameter('PhysFreq', []);
parser.addParameter('DriveIndex', [1 1], @(pair) numel(pair) == 2);
parser.addParameter('FitMethod', 'auto');
parser.parse(varargin{:});
given = parser.Results;

estimators = struct('auto', 'auto', 'lsrf', 'auto', 'lsce', 'lsce', 'pp', 'half_power');
method = estimators.(validatestring(char(given.FitMethod), fieldnames(estimators)));
if size(frf, 1) ~= numel(f) || ~all(isfinite(frf(:)))
    error('modalid:frf', 'FRF must be finite, with one row for each of the %d frequencies in F.', numel(f));
end
drive = given.DriveIndex(:).';
if any(drive < 1 | drive > [size(frf, 2), size(frf, 3)])
    error('modalid:drive', 'DriveIndex must lie within the %d x %d channels of FRF.', size(frf, 2), size(frf, 3));
end

body = sprintf('{"method":"%s","frf":{"frequency_hz":%s,"real":%s,"imag":%s}', ...
    method, json_list(f), json_cube(real(frf)), json_cube(imag(frf)));
if ~isempty(given.FreqRange)
    body = [body sprintf(',"frequency_min_hz":%.17g,"frequency_max_hz":%.17g', given.FreqRange)];
end
if ~isempty(given.PhysFreq)
    body = [body ',"near_hz":' json_list(given.PhysFreq)];
    mnum = numel(given.PhysFreq);
elseif ~isempty(mnum)
    body = [body sprintf(',"mode_count":%d', mnum)];
end
answer = post([body '}']);

if isfield(answer, 'quality') && ~strcmp(answer.quality.verdict, 'good')
    warning(['modalid:' answer.quality.verdict], 'The verdict is "%s", for: %s.', ...
        answer.quality.verdict, strjoin(answer.quality.reasons(:).', ', '));
end
for k = 1:numel(answer.warnings)
    warning(['modalid:' answer.warnings(k).code], '%s', answer.warnings(k).message);
end
count = numel(answer.modes);
if ~isempty(mnum) && count < mnum
    warning('modalid:fewer_modes', 'Asked for %d modes, but the data supports %d.', mnum, count);
end
[fn, dr] = deal(zeros(count, 1));
ms = zeros(max(size(frf, 2), size(frf, 3)), count);
for k = 1:count
    found = answer.modes(k);
    fn(k) = found.natural_frequency_hz;
    dr(k) = found.damping_ratio;
    residue = reshape(found.residue.real + 1i * found.residue.imag, size(frf, 2), size(frf, 3));
    if size(frf, 2) >= size(frf, 3)
        ms(:, k) = residue(:, drive(2)) / sqrt(residue(drive(1), drive(2)));
    else
        ms(:, k) = residue(drive(1), :) / sqrt(residue(drive(1), drive(2)));
    end
    if ~isempty(found.flags)
        warning('modalid:flagged', 'The mode at %g Hz is flagged: %s.', fn(k), strjoin(found.flags(:).', ', '));
    end
end
end

function text = json_list(values)
% JSONENCODE would drop axes of length one, and in Octave it writes tiny numbers as 0.
text = sprintf('%.17g,', values);
text = ['[' text(1:end - 1) ']'];
end

function text = json_cube(values)
% From lines x responses x references to [responses][references][lines].
rows = cell(1, size(values, 2));
for response = 1:numel(rows)
    lists = arrayfun(@(reference) json_list(values(:, response, reference)), 1:size(values, 3), 'UniformOutput', false);
    rows{response} = ['[' strjoin(lists, ',') ']'];
end
text = ['[' strjoin(rows, ',') ']'];
end

function answer = post(body)
% Octave's WEBWRITE cannot send JSON. With curl, MATLAB and Octave run the same code.
url = getenv('MODALID_URL');
if isempty(url)
    url = 'http://127.0.0.1:8000';
end
[request, reply, config] = deal(tempname, tempname, tempname);
cleanup = onCleanup(@() cellfun(@delete, {request, reply, config}));
quoted = @(text) ['"' strrep(strrep(text, '\', '\\'), '"', '\"') '"'];
write_text(request, body);
write_text(reply, '');
% In a file, the address and the key pass through no shell.
write_text(config, sprintf('url %s\nheader %s\nheader "Content-Type: application/json"\ndata-binary %s\noutput %s\n', ...
    quoted([url '/v1/identify']), quoted(['X-API-Key: ' getenv('MODALID_API_KEY')]), quoted(['@' request]), quoted(reply)));
command = ['curl --silent --show-error --max-time 130 --write-out "%{http_code}" --config "' config '" 2>&1'];
if isunix
    command = ['env -u LD_LIBRARY_PATH ' command]; % or curl would load the libraries that MATLAB brings
end
[failed, status] = system(command);
if failed
    error('modalid:unreachable', 'No answer from %s. Check MODALID_URL. %s', url, status);
end
text = native2unicode(read_bytes(reply), 'UTF-8');
answer = struct();
if strncmp(text, '{', 1)
    answer = jsondecode(text);
end
if isfield(answer, 'detail')
    error('modalid:refused', '%s', answer.detail);
elseif ~isfield(answer, 'modes')
    error('modalid:unexpected', '%s answered with status %s, and not as Modalid does. Check MODALID_URL.', url, status);
end
end

function write_text(path, text)
file = fopen(path, 'w');
fwrite(file, unicode2native(text, 'UTF-8'));
fclose(file);
end

function bytes = read_bytes(path)
file = fopen(path, 'r');
bytes = fread(file, [1 Inf], '*uint8');
fclose(file);
end
