import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { AlertScanner } from '../../src/tmux/alerts.ts';
import { formatCommands, literal, variables } from '../../src/tmux/syntax.ts';
import { Tmux } from '../../src/tmux/tmux.ts';
import { openDesk } from '../support/desk.ts';
import { finishes, flood, forAll, seeded, textOf } from './check.ts';

const syntax = ['"', "'", '\\', '$HOME', '~', ';', ' ; ', '\n', '#', '#{pid}', '#(true)', '{', '}', '%if', '-t', ' '];
const escapes = ['\x1b', '\x1b]', '\x1b]9;', '\x1b]99;', '\x1b]777;notify;', '\x1b\\', '\x07', ';', 'e=1', 'text'];

test('any argument reaches tmux and comes back as it is, and any literal survives its formats', async () => {
  const desk = await openDesk();
  await desk.openWindow();
  const tmux = new Tmux(desk.socket, desk.env);
  onTestFinished(() => {
    tmux.close();
    return desk.close();
  });
  const { server, panes } = await tmux.list();
  const run = tmux.runner(server);
  const printable = (text) => text.replace(/[^ -~]|%/g, '');
  const property = fc.asyncProperty(textOf(syntax), async (text) => {
    const argument = `${text.replaceAll('\0', '')}.`;
    await run(['set-buffer', '-b', 'probe', '--', argument], ['set-option', '-g', '--', '@probe', argument]);
    expect(await desk.tmux('save-buffer', '-b', 'probe', '-')).toBe(argument);
    expect(await tmux.pane(server, panes[0].id).show('@probe')).toBe(argument);
    const label = printable(argument).replace(/[\\$]/g, '');
    expect(await run(['display-message', '-p', '--', literal(label)])).toEqual([label]);
  });
  await fc.assert(property, { ...seeded, numRuns: 60 });
});

test('alerts do not depend on where the output is cut', () => {
  forAll(textOf(escapes), fc.array(fc.nat(200)), (output, places) => {
    const cuts = [0, ...places.sort((a, b) => a - b)];
    const scanner = new AlertScanner();
    const inPieces = cuts.flatMap((cut, index) => scanner.scan(output.slice(cut, cuts[index + 1])));
    expect(inPieces).toEqual(new AlertScanner().scan(output));
  });
});

test('a value reads the same from tmux 3.4, which adds escapes of its own', () => {
  const { read } = variables(['path']);
  for (const printed of ['/\\$x\\ \\\\\\$y\r\x01 ', '/\\\\$x\\ \\\\\\\\$y\\r\\001 '])
    expect(read([printed])).toEqual([{ path: '/$x \\$y\r\x01' }]);
});

test('floods of backslashes, spaces and hashes are got through', () => {
  expect(finishes(() => variables(['a']).read([flood('x \n')])).at(-1)).toEqual({ a: 'x' });
  finishes(() => variables(['a']).read([flood('\\', '', ' ')]));
  finishes(() => formatCommands([[literal(flood('#')), flood('"')]]));
});

test.each(['\x1b', '\x1b]9;', ';', 'text'])('a flood of %j is scanned, whole and in pieces', (piece) => {
  const output = flood(piece, '\x1b]9;', '\x07');
  finishes(() => new AlertScanner().scan(output));
  const scanner = new AlertScanner();
  finishes(() => output.match(/.{1,64}/gs).map((chunk) => scanner.scan(chunk)));
});
