// Writes api-report.txt: the declaration of everything that an entry exports, and of the types that those name.
// With --check it fails instead if that file is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';
import manifest from '../package.json' with { type: 'json' };

const REPORT = 'api-report.txt';
const entries = Object.entries(manifest.exports).flatMap(([path, target]) =>
  (target.types ? [['', target]] : target.node ? Object.entries(target) : []).map(
    ([condition, { types }]) => ({
      name: `syncframe${path.slice(1)}${condition === 'node' ? ' in Node' : ''}`,
      file: resolve(types),
    }),
  ),
);
const program = ts.createProgram(
  entries.map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, types: ['node'] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });
const declarations = new Map();

function visit(alias) {
  const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
  for (const node of symbol.declarations ?? []) {
    const file = node.getSourceFile();
    const isTopLevel = (ts.isVariableDeclaration(node) ? node.parent.parent : node).parent === file;
    if (!isTopLevel || !resolve(file.fileName).startsWith(resolve('dist')) || declarations.has(node))
      continue;
    const text = printer.printNode(ts.EmitHint.Unspecified, node, file).replace(/^(export )?(declare )?/, '');
    declarations.set(node, {
      name: symbol.name,
      text: text.replace(/import\("[^"]*"\)\./g, '').replace(/^ *(#private|private \w.*);\n/gm, ''),
    });
    const follow = (child) => {
      const named = ts.isIdentifier(child) && checker.getSymbolAtLocation(child);
      if (named) visit(named);
      child.forEachChild(follow);
    };
    follow(node);
  }
}

const lists = entries.map(({ name, file }) => {
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  exported.forEach(visit);
  return [
    `# ${name}`,
    exported
      .map((symbol) => symbol.name)
      .sort()
      .join(', ')
      .replace(/(.{90,}?,) /g, '$1\n'),
  ].join('\n');
});
const sorted = [...declarations.values()].sort((a, b) => (a.name + a.text < b.name + b.text ? -1 : 1));
const report = `${[...lists, '# Declarations', ...sorted.map(({ text }) => text)].join('\n\n')}\n`;

if (!process.argv.includes('--check')) writeFileSync(REPORT, report);
else if (readFileSync(REPORT, 'utf8') !== report) {
  console.error(`The public API has changed. If that is meant, run \`npm run api\` and commit ${REPORT}.`);
  process.exitCode = 1;
}
