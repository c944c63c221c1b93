// What the chat keeps about messages that have buttons.
import type { ConversationState } from '@grammyjs/conversations';
import type { Message } from 'grammy/types';
import * as v from 'valibot';
import { kind } from '../kind.js';
import { flag, foreign, id, optionalNumber, optionalText, questionAnswer, submission, texts, time } from './values.js';

const topic = v.string();
const messageId = v.number();
const file = v.object({ file_id: v.string(), file_size: optionalNumber, name: v.string() });

/** A card that something is blocked on. It rings, reminds, and counts in `/sessions` and `/next`, until its feature deletes this. */
export const awaitedKind = kind(
  'awaited',
  v.object({
    /** The card's key. */
    id,
    topic,
    title: v.string(),
    since: time,
    /** It came silently, because someone was at the desk. */
    owesRing: flag,
    reminded: flag,
  }),
);

/** Text that a button stands for. */
export const refKind = kind('ref', v.object({ id, text: v.string() }));

/** How far the user has come in a prompt's questions. The agent gets the answers only when all are given. */
export const formKind = kind(
  'question-form',
  v.object({
    /** The prompt's id. */
    id,
    answers: v.array(questionAnswer),
    /** The options ticked so far in the current question. */
    ticked: v.array(v.number()),
  }),
);

/** Text that was typed under an open question. */
export const answerOfferKind = kind(
  'answer-offer',
  v.object({
    /** That of the text in the inbox, if the topic has a session. */
    id,
    topic,
    question: v.string(),
    text: v.string(),
    messageId,
    submission: v.optional(submission),
  }),
);

/** Wordings of a message, one of which a tap sends. */
export const correctionKind = kind(
  'correction',
  v.object({
    id,
    card: v.string(),
    /** The message that it is about. */
    message: foreign<Message>({ message_id: messageId, date: v.number() }),
    /** What ran in the topic then. A text for an agent must not reach a shell. */
    runId: optionalText,
    texts,
    /** The user has seen the very signs. */
    isAsMeant: v.boolean(),
  }),
);

export const limitOfferKind = kind(
  'limit-offer',
  v.object({
    /** The session's id. */
    id,
    key: v.string(),
    runId: optionalText,
    /** Absent when that is not known, or the agent carries on by itself. */
    resetsAt: v.optional(time),
    accepted: v.boolean(),
  }),
  [(offer) => offer],
);

export const voiceNoteKind = kind(
  'voice-note',
  v.object({
    id,
    topic,
    messageId,
    sentAt: time,
    recording: file,
    /** Someone else's words, which are neither sent unasked nor taken for an answer. */
    forwarded: v.boolean(),
    sessionId: optionalText,
    text: optionalText,
    /** The prompt that it would answer. */
    promptId: optionalText,
  }),
);

export const shellProposalKind = kind(
  'shell-proposal',
  v.object({
    id,
    sessionId: id,
    /** The shell that it was made for. */
    runId: optionalText,
    topic,
    messageId,
    command: v.string(),
    /** The user has been warned, so the next Run runs it. */
    warned: v.boolean(),
    /** Set when the command is a repair of this. */
    asSent: optionalText,
  }),
);

export const liveViewKind = kind(
  'live-view',
  v.object({
    /** The session's id: it has one live view at most. */
    id,
    key: v.string(),
    topic,
    paneId: v.string(),
  }),
);

export const pinKind = kind(
  'dashboard',
  v.object({
    id: v.literal('pinned'),
    topic,
    messageId,
    page: v.number(),
    /** In the words that `/sessions` takes. */
    filter: v.string(),
    /** Until then the message shows a question, and is left alone. */
    busyUntil: optionalNumber,
  }),
  [(pin) => ({ ...pin, filter: '' })],
);

export const dialogKind = kind(
  'new-session-dialog',
  v.object({
    /** The chat, the topic and the user. */
    id,
    key: v.string(),
    topic,
    messageId,
    version: v.number(),
    startedAt: time,
    /** The first message so far. */
    task: v.string(),
    files: v.optional(v.array(v.object({ ...file.entries, messageId }))),
    typedByUser: v.boolean(),
    /** There were several machines when it began. */
    asksMachine: flag,
    /** The machine that it is at, if that is not the hub. */
    host: optionalText,
    /** Absent while an update is being worked on, so a crash in that time ends the dialog rather than repeating a launch. */
    state: v.optional(foreign<ConversationState>({ replay: v.looseObject({}), interrupts: v.array(v.number()) })),
  }),
);

/** A clone for a new session that is under way. */
export const cloningKind = kind('cloning', v.object({ id, topic, messageId }));

/** By user: the answers to the last dialog. A preset goes by name, so that a repeat takes it as it is then. */
export const lastChoicesKind = kind(
  'last-new-session',
  v.object({
    id,
    choices: v.object({
      host: optionalText,
      agent: v.string(),
      directory: v.string(),
      noApprovals: flag,
      /** `true` is a new branch that is named after the task. */
      worktree: v.optional(v.union([v.literal(true), v.object({ branch: v.string() })])),
      preset: optionalText,
    }),
  }),
);
