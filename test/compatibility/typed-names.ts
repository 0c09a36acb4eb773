// The names that exist only for the compiler: types, options, props, members and the fields of results.
import ts from 'typescript';
import { isColumnType } from '../../lib/values/types.js';

const ENTRIES = {
  millrace: 'lib/definitions/index.ts',
  'millrace/cdk': 'lib/constructs/index.ts',
  'millrace/client': 'lib/client/index.ts',
  http: 'lib/handlers/api/protocol.ts',
};
const HTTP_TYPES = ['RequestOptions', 'RouteResults'];
const DEEPEST = 5;

/** Users supply what is `given`, and read what is `taken`. A callback turns the one into the other. */
type Side = 'given' | 'taken';

/**
 * Paths such as `millrace: files(2).header`, where `(2)` is the second argument, `()` a call's result and `?`
 * something that may be left out. What a definition holds is private, so only its methods are listed.
 */
export function typedNames() {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, process.cwd());
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  // No package's names are ours to promise, and reading the CDK's would take many seconds.
  host.getSourceFile = (file, ...rest) =>
    /node_modules\/(?!typescript\/)/.test(file) ? undefined : getSourceFile(file, ...rest);
  const program = ts.createProgram(Object.values(ENTRIES), options, host);
  const checker = program.getTypeChecker();
  const names = new Set<string>();

  const isOurs = ({ declarations = [] }: ts.Symbol) =>
    !declarations.some((node) => node.getSourceFile().fileName.includes('node_modules/'));
  const isWrapper = (type: ts.Type) =>
    checker.isArrayType(type) || checker.isTupleType(type) || type.symbol?.name === 'Promise';
  const isPublic = ({ name, valueDeclaration: node }: ts.Symbol) =>
    /^[a-z]/i.test(name) &&
    name !== 'prototype' &&
    !(node && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier);

  function add(path: string, isOptional: boolean, type: ts.Type, side: Side, above: readonly ts.Type[]) {
    names.add(isOptional && side === 'given' ? `${path}?` : path);
    walk(path, type, side, above);
  }

  function walk(path: string, declared: ts.Type, side: Side, above: readonly ts.Type[]): void {
    const type = checker.getBaseConstraintOfType(declared) ?? declared;
    if (type.isUnion()) return type.types.forEach((member) => walk(path, member, side, above));
    if (type.isStringLiteral()) {
      const holder = isColumnType(type.value) ? 'millrace: ColumnType' : path;
      return void (side === 'given' && names.add(`${holder} = ${type.value}`));
    }
    if (above.includes(type)) return;
    if (isWrapper(type)) {
      const held = checker.getTypeArguments(type as ts.TypeReference);
      return held.forEach((element) => walk(path, element, side, [...above, type]));
    }
    const depth = above.filter((outer) => !isWrapper(outer)).length;
    if (depth > DEEPEST) return;
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return;

    const within = [...above, type];
    const isDefinition = !!type.getProperty('kind') && /^millrace:|\(\d\)/.test(path);
    if (isDefinition && side === 'given') return;
    if (!isDefinition) walkCalls(path, type, side, within);
    for (const info of isDefinition ? [] : checker.getIndexInfosOfType(type))
      walk(`${path}.*`, info.type, side, within);
    for (const property of type.getProperties().filter(isOurs).filter(isPublic)) {
      if (isDefinition && !(property.flags & ts.SymbolFlags.Method && depth === 1)) continue;
      const isOptional = !!(property.flags & ts.SymbolFlags.Optional);
      add(`${path}.${property.name}`, isOptional, checker.getTypeOfSymbol(property), side, within);
    }
  }

  function walkCalls(path: string, type: ts.Type, side: Side, above: readonly ts.Type[]) {
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      signature.parameters.forEach((parameter, index) => {
        const node = parameter.valueDeclaration as ts.ParameterDeclaration;
        const isOptional = !!node.dotDotDotToken || checker.isOptionalParameter(node);
        const opposite = side === 'given' ? 'taken' : 'given';
        add(`${path}(${index + 1})`, isOptional, checker.getTypeOfSymbol(parameter), opposite, above);
      });
      walk(`${path}()`, signature.getReturnType(), side, above);
    }
  }

  for (const [entry, file] of Object.entries(ENTRIES)) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file)!)!;
    for (const exported of checker.getExportsOfModule(module)) {
      const path = `${entry}: ${exported.name}`;
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      if (entry === 'http') {
        const side = exported.name === 'RequestOptions' ? 'given' : 'taken';
        if (HTTP_TYPES.includes(exported.name)) walk(path, checker.getDeclaredTypeOfSymbol(symbol), side, []);
      } else if (symbol.flags & ts.SymbolFlags.Value)
        add(path, false, checker.getTypeOfSymbol(symbol), 'taken', []);
      else names.add(path);
    }
  }
  return [...names];
}
