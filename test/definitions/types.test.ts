import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';

const FOLDER = resolve('test/definitions/typed');
const { config } = ts.readConfigFile(`${FOLDER}/tsconfig.json`, ts.sys.readFile);
const declaring = { noEmit: false, declaration: true, emitDeclarationOnly: true, incremental: false };
const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, FOLDER, declaring);
const program = ts.createProgram(fileNames, options);
const shown = (faults: readonly ts.Diagnostic[]) =>
  ts.formatDiagnostics(faults, ts.createCompilerHost(options));

test('the compiler accepts right definitions, infers their rows, and refuses wrong ones', () => {
  expect(fileNames.length).toBeGreaterThan(3);
  const faults = fileNames.flatMap((name) => {
    const file = program.getSourceFile(name);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  });
  expect(shown(faults)).toBe('');
});

test('what a config exports can be declared with public types alone', () => {
  let declared = '';
  const { diagnostics } = program.emit(program.getSourceFile(`${FOLDER}/exported.ts`), (_path, text) => {
    declared = text;
  });
  expect(shown(diagnostics)).toBe('');
  expect(declared).toContain('m.BatchSource<');
  // Here TypeScript names a private type by its path. In an installed package that is an error.
  expect(declared.match(/import\(.*?\)\.\w+/g)).toBeNull();
});
