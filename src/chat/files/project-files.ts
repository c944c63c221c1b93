import { basename, dirname, join } from 'node:path';
import type { Output } from '../../hosts/host.js';
import { Refusal, type Session } from '../../hosts/session.js';
import { fetchFile } from '../../hosts/transfer.js';
import { looksSecret } from '../../system/secret-patterns.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { clip, code, concat } from '../../telegram/rich-text.js';
import { withPlainSigns } from '../../telegram/typed-text.js';
import { button, type Chat, type Feature, inRows, inSession, inSessionTap, pageNumber, pager } from '../feature.js';
import { megabytes } from '../wording.js';
import { seemsToHoldSecrets, withSecretsMasked } from './guards.js';

const maxUploadBytes = 50 * 2 ** 20;
const pageSize = 16;

type Entry = NonNullable<Output<'locate'>['entries']>[number];

/** `/file`: a file of the project, by its path or from a browser. */
export function projectFiles({ hosts, refs, settings }: Chat): Feature {
  // A button from before the topic moved to another project must not fetch that one's file of the same name.
  const purpose = ({ directory, host }: Session): string => `file in ${directory}${host ? ` on ${host}` : ''}`;

  async function open(session: Session, spellings: string[], page: number, confirmed: boolean): Promise<Outgoing> {
    const [host, { directory }] = [hosts.of(session), session];
    const { name, baseName, size, entries } = await host.call('locate', { directory, spellings });
    if (entries) return listing(session, name, entries, page);
    if (size === 0) throw new Refusal('That file is empty.');
    if (size > maxUploadBytes) throw new Refusal(`That file has ${megabytes(size)}, and Telegram takes 50 MB.`);

    const content = await fetchFile(host, directory, name, size);
    if (!confirmed && ([name, ...spellings].some(looksSecret) || seemsToHoldSecrets(content))) {
      return {
        text: concat(
          code(clip(name, 200)),
          ' looks as if it holds secrets. Telegram and everyone in this chat could read them.',
        ),
        buttons: [
          [
            { ...button('Send it anyway', 'file-secret', refs.idOf(purpose(session), name)), style: 'danger' },
            button('Cancel', 'file-cancel'),
          ],
        ],
      };
    }
    return {
      text: '',
      file: { name: baseName, content: withSecretsMasked(content, settings.secrets) },
    };
  }

  function listing(session: Session, name: string, all: Entry[], page: number): Outgoing {
    const ref = (target: string): string => refs.idOf(purpose(session), target);
    const entries = all
      .filter((entry) => entry.name !== '.git')
      .sort((a, b) => Number(b.isDirectory) - Number(a.isDirectory) || a.name.localeCompare(b.name));
    const choices = entries
      .slice(page * pageSize, (page + 1) * pageSize)
      .map((entry) => button(`${entry.isDirectory ? '📁 ' : ''}${entry.name}`, 'file', ref(join(name, entry.name))));
    const up = name === '.' ? [] : [button('⬆ Up', 'file', ref(dirname(name)))];
    return {
      text: concat(
        '📁 ',
        code(clip(join(basename(session.directory), name), 200)),
        entries.length === 0 && ' is empty.',
      ),
      buttons: [
        ...inRows(choices, 2),
        [...up, ...pager(page, entries.length > (page + 1) * pageSize, 'file', ref(name))],
      ],
    };
  }

  return {
    commands: [
      {
        name: 'file',
        description: 'Get a file of the project',
        run: inSession(async (session, { respond }, typed) => {
          // The app may have changed its signs, and the user may have quoted it or copied it in bold.
          const forms = [typed, withPlainSigns(typed)].flatMap((form) => [
            form,
            form.replace(/^(["']|\*\*)(.+)\1$/, '$2'),
          ]);
          respond(await open(session, forms, 0, false));
        }),
      },
    ],
    needNoMachine: ['file-cancel'],
    buttons: {
      file: inSessionTap(async (session, { args: [id, page], edit, respond }) => {
        const result = await open(session, [refs.textOf(purpose(session), id)], pageNumber(page), false);
        return void (result.file ? respond(result) : edit(result));
      }),
      'file-secret': inSessionTap(async (session, { args: [id], edit, respond }) => {
        respond(await open(session, [refs.textOf(purpose(session), id)], 0, true));
        return void edit('Sent, as you confirmed.');
      }),
      'file-cancel': ({ edit }) => void edit('Not sent.'),
    },
  };
}
