// The curl command, for a POSIX shell, that repeats a request.

export function curlCommand(url, { files, options, geometry = [] }, needsKey) {
  return [
    `curl ${shellWord(url)}`,
    ...(needsKey ? ['-H "X-API-Key: $MODALID_API_KEY"'] : []),
    ...files.map(({ name }) => `-F ${shellWord(`file=@${curlFileName(name)}`)}`),
    ...geometry.map(({ name }) => `-F ${shellWord(`geometry=@${curlFileName(name)}`)}`),
    ...Object.entries(options).map(([name, value]) => `${formFlag(value)} ${shellWord(`${name}=${value}`)}`),
  ].join(" \\\n  ");
}

function shellWord(text) {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** Unquoted, curl splits a name at commas and semicolons. A lone dash would be standard input. */
function curlFileName(name) {
  if (name === "-") return "./-";
  return /^[\w.-]+$/.test(name) ? name : `"${name.replace(/["\\]/g, "\\$&")}"`;
}

/** With -F, a value that starts with @ or < would upload a file of that name. */
function formFlag(value) {
  return /^[\w.,+-]*$/.test(value) ? "-F" : "--form-string";
}
