import type { Chat, Feature } from '../feature.js';
import { previewOperation } from '../preview/operation.js';
import { mailOperations, openMail } from './mail.js';
import { phoneOperations } from './phone.js';
import { Questions } from './questions.js';
import { spawn } from './spawn.js';
import { supervision } from './supervision.js';
import { windowOperations } from './windows.js';

/** What programs, people's and agents' alike, can ask for on the socket. None of it can answer a prompt. */
export function programs(chat: Chat): Feature {
  const questions = new Questions(chat);
  const mail = openMail(chat);
  return {
    ...questions.feature,
    ...supervision(chat, mail),
    operations: {
      ...mailOperations(chat, mail),
      ...windowOperations(chat, mail),
      ...phoneOperations(chat, questions),
      preview: previewOperation(chat, questions),
      spawn: spawn(chat, mail, questions),
    },
    onStart: () => chat.sessions.onSweep(() => mail.sweep()),
  };
}
