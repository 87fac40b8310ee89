// OpenID Connect Session Management §3.2. The server judges each message; this decides when it must be asked.
const { statusUri, sameSite } = document.getElementById('frame').dataset;

/** A session can end on the server with no change to any cookie. This is how long that can go unnoticed. */
const ASK_EVERY_MS = 15_000;
const TIMEOUT_MS = 10_000;
/** A new authentication replaces the session's id on the server a moment before the browser has the new cookies. */
const NEW_COOKIES_MS = 1000;
const MOST_QUESTIONS = 20;

/** By question: when it was asked, under which `IDP_SESSION`, and the promise of its answer. */
const asked = new Map();

const sessionHash = () => /(?:^|; )IDP_SESSION=([^;]+)/.exec(document.cookie)?.[1];

/** Tells "signed out" from "hidden". Where cookies are partitioned the probe passes, and `hasStorageAccess` says no. */
async function canSeeCookies() {
  if ((await document.hasStorageAccess?.()) === false) return false;
  const secure = sameSite === 'none' || location.protocol === 'https:' ? '; Secure' : '';
  document.cookie = `IDP_PROBE=1; Path=${location.pathname}; Max-Age=10; SameSite=${sameSite}${secure}`;
  return /(?:^|; )IDP_PROBE=/.test(document.cookie);
}

async function askServer(body) {
  const hash = sessionHash();
  const response = await fetch(statusUri, { method: 'POST', body, signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`The provider answered ${response.status}`);
  const { status } = await response.json();
  if (status === 'error') return 'refused';
  if (hash === undefined) return (await canSeeCookies()) ? status : 'error';
  if (status === 'unchanged') return status;
  await new Promise((resolve) => setTimeout(resolve, NEW_COOKIES_MS));
  return sessionHash() === hash ? status : askServer(body);
}

function answer(origin, message) {
  const body = new URLSearchParams({ origin, message });
  const [key, hash, now] = [String(body), sessionHash(), Date.now()];
  const last = asked.get(key);
  // A refusal stands whatever the cookie does, or its timing would show a stranger each sign-in and sign-out.
  const stillHolds = last && (last.hash === hash || last.isRefused);
  if (stillHolds && Math.abs(now - last.at) < ASK_EVERY_MS) {
    // Each `changed` starts a silent sign-in, so repeats that piled up behind a question share its one `changed`.
    return last.isAnswered ? last.status : last.status.then((status) => (status === 'changed' ? undefined : status));
  }

  const question = { at: now, hash };
  question.status = askServer(body).then(
    (status) => {
      question.isRefused = status === 'refused';
      return question.isRefused ? 'error' : status;
    },
    // Clients stop asking after an `error`, so a provider that is restarting should not cause one.
    () => (stillHolds ? last.status : 'error'),
  );
  question.status.then(() => (question.isAnswered = true));
  asked.delete(key);
  asked.set(key, question);
  if (asked.size > MOST_QUESTIONS) asked.delete(asked.keys().next().value);
  return question.status;
}

addEventListener('message', async ({ source, origin, data }) => {
  // Browser extensions post to the window that they run in. An answer would come back here, for ever.
  if (!source || source === window) return;
  if (origin === 'null') return source.postMessage('error', '*');
  let status = 'error';
  try {
    if (typeof data === 'string') status = await answer(origin, data);
  } finally {
    // A sandboxed frame throws at the very sight of a cookie.
    if (status) source.postMessage(status, origin);
  }
});
