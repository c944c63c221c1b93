import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { allowForSlowNetworks } from '../../src/system/network.ts';

/** Its queue is full until it reads a line, and till then Linux drops each attempt to connect, as distance delays it. */
const slowServer = `use IO::Socket::INET; $| = 1;
  my $server = IO::Socket::INET->new(LocalAddr => '127.0.0.1', Listen => 1);
  my @queue = map { IO::Socket::INET->new(PeerAddr => '127.0.0.1', PeerPort => $server->sockport) } 1 .. 2;
  print $server->sockport; <STDIN>; push @queue, $server->accept while 1;`;

test.runIf(process.platform === 'linux')(
  'an address that is slow to answer is not given up for a broken one',
  async () => {
    const server = spawn('perl', ['-e', slowServer]);
    onTestFinished(() => void server.kill());
    const port = Number(String((await once(server.stdout, 'data'))[0]));
    const addresses = [
      { address: '127.0.0.1', family: 4 },
      { address: '::1', family: 6 },
    ];
    const attempt = () => connect({ host: 'far.invalid', port, lookup: (_, __, found) => found(null, addresses) });
    await expect(once(attempt(), 'connect')).rejects.toThrow();
    allowForSlowNetworks();
    const socket = attempt();
    // Once the first packet has been dropped.
    setImmediate(() => server.stdin.write('\n'));
    await once(socket, 'connect');
    expect(socket.remoteAddress).toBe('127.0.0.1');
    socket.destroy();
  },
);
