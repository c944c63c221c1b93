import { createRequire } from 'node:module';

const TYPES = {
  bold: 'Bold',
  italic: 'Italic',
  underline: 'Underline',
  strikethrough: 'Strikethrough',
  spoiler: 'Spoiler',
  blockquote: 'BlockQuote',
  expandable_blockquote: 'ExpandableBlockQuote',
  code: 'Code',
  pre: 'PreCode',
  text_link: 'TextUrl',
  date_time: 'DateTime',
};
/** By the names that the Bot API gives them. It has none for a card number, which the apps make tappable all the same. */
const DETECTED = {
  textEntityTypeUrl: 'url',
  textEntityTypeEmailAddress: 'email',
  textEntityTypeBotCommand: 'bot_command',
  textEntityTypeMention: 'mention',
  textEntityTypeHashtag: 'hashtag',
  textEntityTypeCashtag: 'cashtag',
  textEntityTypeBankCardNumber: 'bank_card',
};

export const detectedTypes = Object.values(DETECTED);

let tdl;

/** What Telegram's own library makes tappable in a text without formatting. */
export function detectEntities(text) {
  const { entities } = execute({ _: 'getTextEntities', text: text.toWellFormed() });
  return entities.flatMap(({ type, offset, length }) =>
    DETECTED[type._] ? { type: DETECTED[type._], offset, length } : [],
  );
}

/** Why it refuses these entities, in the server's words, or `undefined`. */
export function refusalOf(text, entities) {
  const converted = entities
    .filter(({ type }) => TYPES[type])
    .map(({ type, offset, length, url, language, unix_time }) => ({
      _: 'textEntity',
      offset,
      length,
      type: { _: `textEntityType${TYPES[type]}`, url, language, unix_time },
    }));
  // This checks its input as a send does. Its result, with the Markdown parsed, is of no use here.
  const result = execute({ _: 'parseMarkdown', text: { _: 'formattedText', text, entities: converted } });
  return result._ === 'error' ? result.message.replace(/^./, (first) => first.toLowerCase()) : undefined;
}

/** Only TDLib's synchronous functions are called. Without a client it opens no connection and no file. */
function execute(request) {
  if (!tdl) {
    const require = createRequire(import.meta.url);
    const loaded = require('tdl');
    loaded.configure({ tdjson: require('prebuilt-tdlib').getTdjson(), verbosityLevel: 0 });
    tdl = loaded;
  }
  return tdl.execute(request);
}
