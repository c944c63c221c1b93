import * as v from 'valibot';
import { taskKind } from '../../store/kinds/fleet.js';
import { sessionKind } from '../../store/kinds/sessions.js';
import { flag, launchRequest, optionalNumber, optionalText, texts } from '../../store/kinds/values.js';
import { acts, count, looks, nothing, text, token, upTo } from './command.js';
import type { Dialect } from './dialect.js';
import { answer, itemIn, paneId } from './events.js';
import { layoutCommands } from './layouts.js';
import { pictureCommands } from './pictures.js';
import { previewCommands } from './preview.js';
import { pullRequestCommands } from './pull-requests.js';
import { reviewCommands } from './review.js';
import { workflowCommands } from './workflows.js';
import { script, worktreeCommands } from './worktrees.js';

const yesOrNo = v.boolean();
const directory = text;
const task = taskKind.schema;

const pane = v.object({
  id: paneId,
  index: count,
  isMain: yesOrNo,
  program: text,
  command: text,
  state: v.optional(sessionKind.schema.entries.state),
  hasExited: yesOrNo,
  /** Of a pane that a layout opened. */
  layout: v.optional(v.object({ name: text, awaitsSetup: yesOrNo, exitCode: v.optional(count) })),
});
const frame = v.object({
  rows: v.pipe(texts, v.maxLength(10_000)),
  columns: upTo(10_000),
  cursor: v.optional(v.object({ x: count, y: count })),
});

/** The names in the hub's settings that a typed place may mean. */
const names = { favourites: texts, presets: texts };

const plan = v.object({
  ...v.omit(launchRequest, ['resume']).entries,
  ...v.pick(task, ['allowedPaths', 'forbiddenPaths']).entries,
  task: optionalText,
  name: optionalText,
  worktree: v.optional(v.union([v.literal(true), v.object({ branch: text })])),
  base: optionalText,
});

/** All that a hub can ask of a machine.  */
export const commandsIn = (dialect: Dialect) => {
  const { id } = dialect;
  const sessionId = id;
  return {
    look: looks({}, nothing),
    /** Of each session that is still there. */
    details: looks(
      { sessionIds: v.array(id) },
      v.array(
        v.object({
          sessionId,
          branch: optionalText,
          changed: optionalNumber,
          conflictsWith: optionalText,
          ports: v.array(count),
        }),
      ),
    ),
    hearAlertsOf: looks({ sessionIds: v.array(id) }, nothing),
    rename: acts({ sessionId, name: text }, nothing),
    useShell: acts({ sessionId }, nothing),
    kill: acts({ sessionId }, nothing),

    submit: acts({ item: itemIn(dialect) }, nothing),
    cancel: acts({ itemId: id }, yesOrNo),
    revise: acts({ itemId: id, text }, yesOrNo),
    resend: acts({ itemId: id, sessionId: v.optional(id) }, yesOrNo),
    insist: acts({ itemId: id }, yesOrNo),
    feed: acts({ itemId: id }, yesOrNo),

    answer: acts({ promptId: id, answer }, v.picklist(['answered', 'outdated'])),
    interrupt: acts({ sessionId }, yesOrNo),
    typeLine: acts({ sessionId, text }, nothing),
    agentCommands: looks({ sessionId }, v.array(v.object({ name: text, description: text }))),
    /** Newest first. None means that there are no more. */
    history: looks({ sessionId, skip: count, count }, v.array(v.object({ from: v.picklist(['user', 'agent']), text }))),
    actions: looks({ sessionId }, v.array(v.object({ id: token, label: text }))),
    /** An action that is a command is left to the hub to send. */
    act: acts({ sessionId, actionId: text }, v.object({ isOffered: yesOrNo, command: optionalText })),

    panes: looks({ sessionId }, v.array(pane)),
    choosePane: acts({ sessionId, paneId: text }, nothing),
    /** `settled` waits until the screen has reacted to a key and come to rest, for half a second at most. */
    snapshot: looks(
      { sessionId, paneId: text, settled: flag },
      v.object({ frame, situation: token, panes: v.array(pane) }),
    ),
    paneText: looks({ sessionId, paneId: text, scrollback: count }, text),
    /** Presses nothing unless the pane is still in the situation that was `seen`. */
    press: acts(
      {
        sessionId,
        paneId: text,
        key: v.picklist(['Left', 'Up', 'Down', 'Right', 'Escape', 'Tab', 'BTab', 'Space', 'C-c', 'Enter']),
        seen: text,
      },
      yesOrNo,
    ),
    /** The keys that need no picture, because they can never approve. */
    pressUnseen: acts({ sessionId, key: v.picklist(['Escape', 'C-c']) }, yesOrNo),

    installedAgents: looks({}, texts),
    conversations: looks(
      { agent: text, directory },
      v.array(v.object({ id: text, title: text, updatedAt: v.number() })),
    ),
    checkLaunch: looks({ agent: text, directory, base: optionalText }, nothing),
    /** Both report `launched` with the ticket. */
    start: acts({ ticket: text, plan, split: v.optional(id) }, nothing),
    /** Sent again with the same name, it reports the window that is there. */
    startOnce: acts({ ticket: text, plan }, nothing),
    relaunch: acts(
      { ticket: text, request: launchRequest, name: text, reuse: v.optional(id), forkOf: optionalText },
      nothing,
    ),
    ...layoutCommands(dialect),

    knownPlaces: looks({ favourites: texts }, v.object({ favourites: texts, recent: texts })),
    placeNamed: looks(
      { typed: text, ...names },
      v.optional(v.union([v.object({ pick: text }), v.object({ preset: text })])),
    ),
    splitPlace: looks({ argument: text, ...names }, v.tuple([text, text])),
    /** A path, the name of a folder in the home directory, or with `favourites` that of a known directory. */
    findDirectory: looks({ text, favourites: v.optional(texts) }, optionalText),
    /** Finds a clone of the repository, or makes one. That can take minutes. */
    clone: acts(
      { url: text, favourites: texts },
      v.union([v.object({ directory, isNew: yesOrNo }), v.object({ failure: text })]),
    ),
    folders: looks({ directory }, texts),
    /** Nothing outside a repository. The first of `attached` is the main checkout's. */
    branches: looks({ directory }, v.optional(v.object({ current: optionalText, all: texts, attached: texts }))),

    /** The first of the spellings that exists in the project. */
    locate: looks(
      { directory, spellings: texts },
      v.object({
        name: text,
        baseName: text,
        size: count,
        entries: v.optional(v.array(v.object({ name: text, isDirectory: yesOrNo }))),
      }),
    ),
    /** A file travels in pieces, so that a card never waits behind it. */
    readPiece: looks({ directory, name: text, offset: count, length: count }, text),
    /** Resolves with the path by which an agent can be told of it. */
    savePiece: acts({ directory, name: text, offset: count, base64: text }, text),
    ...reviewCommands,
    ...workflowCommands,
    ...pictureCommands(dialect),
    ...previewCommands(dialect),
    ...pullRequestCommands,

    /** The `setup` that a new worktree from here would run, unless it is allowed already. */
    unseenSetup: looks({ directory }, v.optional(script)),
    /** The same for one that is owed here, after the user's verdict: the id of a script that they allow, or `skip`. */
    settleSetup: acts({ directory, verdict: optionalText }, v.optional(script)),
    allowScript: acts({ scriptId: text }, nothing),
    ...worktreeCommands(dialect),
  };
};

export type Commands = ReturnType<typeof commandsIn>;
