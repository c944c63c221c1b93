export { squash } from '../terminal/text.js';
