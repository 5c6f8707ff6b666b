// Requests, and the token that some of them need.

const address = new URL(location);
if (address.searchParams.has("token")) {
  localStorage.setItem("token", address.searchParams.get("token")); // which only this port's pages can read
  history.replaceState(null, "", address.pathname + address.hash); // so that a shared link does not give it away
}
const token = localStorage.getItem("token") ?? "";

export const pageName = Math.random().toString(36).slice(2);

export async function request(method, path, body, type = "application/json") {
  const headers = { Authorization: `token ${token}`, "Content-Type": type };
  const response = await fetch(path, { method, headers, body }).catch(() => {
    throw new Error("The explorer does not answer. Is it still running?");
  });
  if (response.ok) return response;
  const about = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(about.error), about, { stale: response.status === 409 });
}

export const post = (path, body) => request("POST", path, JSON.stringify(body));
export const ask = async (path, body) => (await post(path, body)).json();
export const withToken = (path) => `${path}?token=${encodeURIComponent(token)}`;

export const start = await (await request("GET", "start")).json();
export const hasToken = start.hasToken;
