import { squash } from '../../terminal/text.js';
import type { Prompt } from '../events.js';
import {
  choicesOf,
  describeCall,
  describeDialog,
  describeTranscriptView,
  describeUnclear,
  isKeyPad,
} from './describe.js';
import { isRequest, type Status } from './files.js';
import type { Dialog } from './screen.js';
import { questionsOf, type RecordedCall, suspectsOf, type ToolCall } from './tool-calls.js';

/** What a dialog on screen amounts to. */
export interface Reading {
  /** The same only for as long as an answer would mean the same. */
  identity: string;
  /** The call that it is certainly about. */
  call?: ToolCall;
  subagent?: string | undefined;
  prompt: Omit<Prompt, 'id'>;
}

export function readPrompt(dialog: Dialog, status: Status | undefined, pending: RecordedCall[]): Reading {
  if (squash(dialog.text).includes('Showingdetailedtranscript·'))
    return { identity: 'transcript view', prompt: describeTranscriptView() };
  const subagent = /· from the (.{1,200}) agent/.exec(dialog.title)?.[1];
  const suspects = isRequest(status) && !/esc to close/.test(dialog.hints) ? suspectsOf(dialog, pending) : [];
  const [only, another] = suspects;
  if (only && !another && (!isKeyPad(dialog) || questionsOf(only).length > 0)) {
    const call = { id: only.id, name: only.name, input: only.input };
    return { identity: only.id, call, subagent, prompt: describeCall(call, choicesOf(dialog), subagent) };
  }
  if (only && dialog.cropped)
    return { identity: `one of ${suspects.map(({ id }) => id).sort()}`, subagent, prompt: describeUnclear(suspects) };
  const blocksWork = !status || isRequest(status) || pending.length > 0;
  const identity = isKeyPad(dialog) ? `key pad ${dialog.title}` : dialog.fingerprint;
  return { identity, subagent, prompt: describeDialog(dialog, blocksWork) };
}
