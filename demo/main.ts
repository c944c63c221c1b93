import { startDemo } from './demo.ts';

console.log('Starting an emulated Telegram, a private tmux and Claude Code on a scripted model…');
const demo = await startDemo();
console.log(`
  The phone:  ${demo.url}
  The desk:   tmux -S ${demo.desk.socket} attach

The model knows the prompts offered on the page, and echoes any other.
Commands that you allow really run, in a throwaway home. Press Ctrl-C to stop.`);

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
  process.on(signal, () => demo.close().finally(() => process.exit()));
