import { agentCommands } from './agent-commands.js';
import { alerts } from './attention/alerts.js';
import { attention } from './attention/index.js';
import { corrections } from './corrections.js';
import { dashboard } from './dashboard/index.js';
import type { Chat, Feature } from './feature.js';
import { pictures } from './files/pictures.js';
import { projectFiles } from './files/project-files.js';
import { uploads } from './files/uploads.js';
import { fork } from './fork.js';
import { handOver } from './hand-over/index.js';
import { help } from './help.js';
import { history } from './history.js';
import { limits } from './limits.js';
import { machines } from './machines.js';
import { messages } from './messages.js';
import { newSession } from './new-session/index.js';
import { preview } from './preview/index.js';
import { programs } from './programs/index.js';
import { promptCards } from './prompt-card/index.js';
import { pullRequests } from './pull-requests/index.js';
import { recovery } from './recovery/index.js';
import { comments } from './review/comments.js';
import { review } from './review/index.js';
import { schedules } from './schedules/index.js';
import { liveView } from './screen/live.js';
import { panes } from './screen/panes.js';
import { screenshots } from './screen/screenshot.js';
import { toolbar } from './screen/toolbar.js';
import { sessionLabels } from './session-labels.js';
import { shell } from './shell/index.js';
import { stalls } from './stalls.js';
import { topicTroubles } from './topic-troubles.js';
import { topics } from './topics.js';
import { turns } from './turn/index.js';
import { typedAnswers } from './typed-answers.js';
import { usage } from './usage.js';
import { verbose } from './verbose.js';
import { voice } from './voice/index.js';
import { workflows } from './workflows/index.js';
import { finish } from './worktrees/finish.js';
import { worktreeList } from './worktrees/list.js';

/** `features` is complete by the time that any of them starts. */
type Factory = (chat: Chat, features: Feature[]) => Feature;

/** In the order in which they are offered a message and told of an event. */
const inOrder = ({ dialog, firstMessage }: ReturnType<typeof newSession>): Factory[] => [
  dashboard,
  attention,
  alerts,
  machines,
  usage,
  turns,
  limits,
  handOver,
  fork,
  stalls,
  programs,
  screenshots,
  liveView,
  toolbar,
  panes,
  review,
  comments,
  projectFiles,
  pictures,
  preview,
  finish,
  worktreeList,
  workflows,
  schedules,
  pullRequests,
  history,
  agentCommands,
  voice,
  verbose,
  sessionLabels,
  shell,
  promptCards,
  () => dialog,
  typedAnswers,
  corrections,
  recovery,
  () => firstMessage,
  topics,
  topicTroubles,
  uploads,
  messages,
];

export function createFeatures(chat: Chat): Feature[] {
  const features: Feature[] = [];
  for (const create of inOrder(newSession(chat))) features.push(create(chat, features));
  for (const { onSession, onHost } of features) {
    if (onSession) chat.hosts.onSession(onSession);
    if (onHost) chat.hosts.onHost(onHost);
  }
  return [...features, help(features)];
}
