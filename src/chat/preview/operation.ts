import { join } from 'node:path';
import * as v from 'valibot';
import { type Operation, type OperationCall, operation } from '../../hosts/operation.js';
import type { Page } from '../../hosts/protocol/preview.js';
import { Refusal, type Session } from '../../hosts/session.js';
import { bold, code, concat, lines } from '../../telegram/rich-text.js';
import type { Chat } from '../feature.js';
import type { Questions } from '../programs/questions.js';
import { topicOf } from '../programs/topic.js';
import { targetOf } from './target.js';
import { foreignPort } from './view.js';

const flag = v.optional(v.boolean(), false);
const input = {
  port: v.optional(v.string(), ''),
  path: v.optional(v.string(), ''),
  desktop: flag,
  full: flag,
  cwd: v.string(),
};

/** `panegram preview`: the same picture, as a file in the project. */
export function previewOperation(chat: Chat, questions: Questions): Operation {
  const { sessions } = chat;

  /** Some agents run their commands in a daemon, outside their window. */
  async function sessionOf({ caller, host }: OperationCall, cwd: string): Promise<Session> {
    const here = host.sessions.all().filter(({ runId, directory }) => runId && `${cwd}/`.startsWith(`${directory}/`));
    const session = (await caller()).session ?? (here.length === 1 ? here[0] : undefined);
    if (!session)
      throw new Refusal('Run this in a session’s tmux window, or in a directory where just one agent works.');
    return session;
  }

  async function onlyPort(session: Session): Promise<number> {
    const [first, ...others] = await sessions.call(session, 'servers', {});
    if (!first) throw new Refusal('Nothing in this session listens on a port. Start the app, or name a port.');
    if (others.length > 0) throw new Refusal(`This session listens on ${[first, ...others].join(', ')}. Name one.`);
    return first;
  }

  async function allowed(session: Session, page: Page, signal: AbortSignal): Promise<Page> {
    const place = `localhost:${page.port}`;
    const answer = await questions.ask({
      topic: topicOf(chat, session),
      text: lines(
        concat('🔐 ', bold(sessions.nameOf(session)), ' wants a picture of ', code(place + page.path)),
        foreignPort(page.port),
      ),
      options: ['Allow', 'Deny'],
      takesText: false,
      signal,
    });
    if (answer !== 'Allow')
      throw new Refusal(`Port ${page.port} is not this session’s, and the user did not allow it.`);
    return { ...page, allowed: [place] };
  }

  return operation(input, async ({ desktop, full, cwd, ...typed }, call) => {
    const { port, path } = targetOf(`${typed.port} ${typed.path}`);
    const session = await sessionOf(call, cwd);
    const page: Page = { port: port ?? (await onlyPort(session)), path, desktop, full, allowed: [] };
    const shot =
      (await sessions.call(session, 'preview', { page, inProject: true })) ??
      (await sessions.call(session, 'preview', {
        page: await allowed(session, page, call.abandoned),
        inProject: true,
      }));
    if (!shot) throw new Refusal(`Port ${page.port} was not opened.`);
    const { address, title, status, errors, blocked, wasLoading, isCut } = shot.report;
    return { file: join(shot.directory, shot.name), address, title, status, errors, blocked, wasLoading, isCut };
  });
}
