import { mkdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const inside = fileURLToPath(new URL('port-relay-inside.js', import.meta.url));

/**
 * Puts a program on the desk's PATH so that its `--port` is the same port outside the desk's network namespace.
 * The outer port is taken before the program starts, so the bridge can never meet a stranger on it.
 */
export function relayPorts(desk, name, program) {
  const directory = join(desk.root, 'relay');
  mkdirSync(directory);
  const namespace = process.platform === 'linux' ? readlinkSync('/proc/self/ns/net') : '';
  writeFileSync(join(directory, name), wrapper(directory, program, namespace), { mode: 0o755 });
  desk.env.PATH = `${directory}:${desk.env.PATH}`;

  const clients = new Set();
  let isDown = false;
  const relay = (client) => {
    if (isDown) return client.destroy();
    const inner = connect(join(directory, `${client.localPort}.sock`));
    client.pipe(inner).pipe(client);
    clients.add(client);
    inner.on('error', () => client.destroy());
    client.on('error', () => {}).on('close', () => clients.delete(client) && inner.destroy());
  };
  const control = createServer((request) => {
    const outer = createServer({ noDelay: true }, relay).on('error', () => request.destroy());
    request.once('data', (port) =>
      outer.listen(Number(port), '127.0.0.1', () => request.write(`${outer.address().port}`)),
    );
    request.on('error', () => {});
    // Held to the end, because a bridge may still call after the program has gone.
    control.on('close', () => outer.close());
  }).listen(join(directory, 'control.sock'));

  const { close } = desk;
  desk.close = () => close().finally(() => control.close());
  return {
    /** Open connections stay open and carry nothing more, as after a laptop's sleep. */
    stall() {
      for (const client of clients) client.write = () => true;
    },
    cut() {
      isDown = true;
      for (const client of clients) client.destroy();
    },
    mend() {
      isDown = false;
    },
  };
}

function wrapper(directory, program, namespace) {
  return `#!/bin/bash
args=("$@")
for at in "\${!args[@]}"; do
  if [ "\${args[at]}" = --port ] && [ "$(readlink /proc/self/ns/net)" != '${namespace}' ]; then
    read -r port < <(exec node '${inside}' '${directory}' "\${args[at + 1]}" </dev/null) || exit 1
    args[at + 1]=$port
  fi
done
exec '${program}' "\${args[@]}"
`;
}
