// The live connection to the dashboard node, which is made again whenever it is lost.

const RETRY_MS = 500;
const SILENT_CHECKS = 10; // a lost network closes nothing, so silence has to be noticed

let socket = null;
let silent = 0;

export function ask(what, place, details = {}) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ do: what, place, ...details }));
}

export function connect({ opened, frame, lost }) {
  function drop() {
    if (!socket) return;
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    socket = null;
    lost();
  }
  function open() {
    silent = 0;
    socket = new WebSocket(new URL("live", location.href).href.replace(/^http/, "ws"));
    socket.onopen = opened;
    socket.onclose = drop;
    socket.onmessage = ({ data }) => {
      silent = 0;
      frame(JSON.parse(data));
      socket.send('"shown"');
    };
  }
  // Checks are counted, and not seconds, so that a page which was itself busy blames nobody.
  setInterval(() => {
    if (!socket) open();
    else if (++silent > SILENT_CHECKS) drop();
  }, RETRY_MS);
  open();
}
