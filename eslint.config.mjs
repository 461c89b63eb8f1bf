import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Imports point one way: a folder may import only from the layers after its own. */
const LAYERS = [
  ['cli'],
  ['node', 'browser', 'adapters'],
  ['api'],
  ['video'],
  ['formats', 'codecs', 'render'],
  ['pipeline'],
  ['bitstream', 'io'],
  ['wasm'],
];
const NODE_ONLY = ['cli', 'node'];

const layerRules = LAYERS.flatMap((layer, depth) =>
  layer.map((folder) => {
    const barred = LAYERS.slice(0, depth + 1)
      .flat()
      .filter((other) => other !== folder);
    const regex = [
      ...barred.map((other) => `^(\\.\\./)+${other}/`),
      ...(NODE_ONLY.includes(folder) ? [] : ['^node:']),
    ].join('|');
    const message = `src/${folder} may not import this: see docs/architecture.md.`;
    const dynamicImport = `ImportExpression[source.value=/${regex.replaceAll('/', '\\u002F')}/]`;
    return {
      files: [`src/${folder}/**`],
      rules: regex
        ? {
            'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
            'no-restricted-syntax': ['error', { selector: dynamicImport, message }],
          }
        : {},
    };
  }),
);

/** TypeScript's grammar has no decorators on functions or constants, so they are blanked first. */
const assemblyScriptParser = {
  meta: { name: 'assemblyscript' },
  parseForESLint: (code, options) =>
    ts.parser.parseForESLint(
      code.replace(/@(inline|lazy|unmanaged|final)\b/g, (decorator) => ' '.repeat(decorator.length)),
      options,
    ),
};

export default ts.config(
  { ignores: ['build', '**/dist'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs}'], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    // Set in the page by test/browser/page/globals.js.
    files: ['test/browser/*.js'],
    languageOptions: {
      globals: Object.fromEntries(
        'inWorker inPage adapter mp4Muxer video load save listen wait next failureOf privateFile'
          .split(' ')
          .map((name) => [name, 'readonly']),
      ),
    },
  },
  {
    files: ['**/*.ts'],
    extends: [ts.configs.strict],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/no-floating-promises': 'error', 'no-console': 'error' },
  },
  {
    files: ['assembly/**/*.ts'],
    languageOptions: { parser: assemblyScriptParser },
    rules: { 'no-loss-of-precision': 'off' }, // 64-bit literals are exact here
  },
  ...layerRules,
);
