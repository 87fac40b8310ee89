/**
 * Gives a listener for a socket's data, which calls `take(head, body)` for each whole HTTP/1.1 message. The load shares
 * its cores with what it measures, so this parses only what it must, and expects one message at a time. Text is Latin-1,
 * in which a character is a byte.
 */
export function messageReader(take) {
  let received = '';
  return (bytes) => {
    received += bytes.toString('latin1');
    const headEnd = received.indexOf('\r\n\r\n');
    if (headEnd < 0) return;
    const head = received.slice(0, headEnd);
    const body = wholeBody(head, received.slice(headEnd + 4));
    if (body === undefined) return;
    received = '';
    take(head, body);
  };
}

function wholeBody(head, rest) {
  const length = /^content-length: (\d+)/im.exec(head);
  if (length) return rest.length >= Number(length[1]) ? rest : undefined;
  if (!/^transfer-encoding: chunked/im.test(head)) return '';
  let body = '';
  for (let at = 0; ;) {
    const start = rest.indexOf('\r\n', at) + 2;
    const size = parseInt(rest.slice(at, start), 16);
    if (start < 2 || rest.length < start + size + 2) return undefined;
    if (size === 0) return body;
    body += rest.slice(start, start + size);
    at = start + size + 2;
  }
}
