// The token moves from the address into this tab's storage, out of the history.
const given = new URLSearchParams(location.hash.slice(1)).get("token");
if (given) {
  sessionStorage.token = given;
  history.replaceState(null, "", "/");
}

export const isFirstVisit = Boolean(given);
const page = crypto.randomUUID();

export async function call(route, { query = {}, ...options } = {}) {
  const response = await fetch(`/api/${route}?${new URLSearchParams({ page, ...query })}`, { ...options, headers: { "X-Wellposed-Token": sessionStorage.token } })
    .catch((failure) => Promise.reject(failure.name === "AbortError" ? failure : new Error("The lab has been closed. Start it again with 'wellposed lab'.")));
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export async function* run(request, signal) {
  const reader = (await call("run", { method: "POST", body: JSON.stringify(request), signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let unread = "", chunk; !(chunk = await reader.read()).done;) {
    const lines = (unread + chunk.value).split("\n");
    unread = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}
