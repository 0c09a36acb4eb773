import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { PACKAGE_ROOT } from '../config/package-files.js';
import { type CommandSpec, ROWS } from './command-spec.js';
import { FEATURE_COMMANDS } from './specs/feature-commands.js';
import { FILE_FLAGS } from './specs/file-flags.js';
import { HOSTING_COMMANDS } from './specs/hosting-commands.js';
import { MODEL_COMMANDS } from './specs/model-commands.js';
import { PROJECT_COMMANDS } from './specs/project-commands.js';
import { SET_COMMANDS } from './specs/set-commands.js';
import { STREAM_COMMANDS } from './specs/stream-commands.js';

export const COMMAND_GROUPS: Readonly<Record<string, readonly CommandSpec[]>> = {
  'The project': PROJECT_COMMANDS,
  Features: FEATURE_COMMANDS,
  'Operating sets': SET_COMMANDS,
  Streams: STREAM_COMMANDS,
  Models: MODEL_COMMANDS,
  Hosting: HOSTING_COMMANDS,
};

export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')) as {
    version: string;
  };
  const program = new Command('millrace')
    .description('Features, a model per entity and predictions, on this machine or on AWS.')
    .version(version)
    .option('--config <file>', 'the config file (default: millrace.config.ts)')
    .option('--json', 'print JSON Lines')
    .option('--state <folder>', 'where the laptop stores data (default: .millrace beside the config)')
    .option('--now <time>', "fix the laptop's clock")
    .option(
      '--endpoint <model=url>',
      "send a remote model's calls to URL/invocations; may be repeated",
      (pair: string, earlier: string[] = []) => [...earlier, pair],
    )
    .option('--aws', 'use the deployment instead of the laptop')
    .option('--stage <name>', 'which deployment (default: dev)')
    .configureHelp({ showGlobalOptions: true, subcommandTerm: (command) => command.name() })
    .showHelpAfterError('Run `millrace --help` for the commands.')
    .addHelpText(
      'after',
      '\nStart with `millrace init`. `millrace COMMAND --help` gives its arguments and an example.',
    );

  for (const [group, specs] of Object.entries(COMMAND_GROUPS))
    for (const spec of specs) addCommand(program, group, spec);
  return program;
}

function addCommand(program: Command, group: string, spec: CommandSpec): void {
  const { usage, summary, example, options = [], load } = spec;
  const command = program
    .command(usage)
    .description(summary)
    .helpGroup(`${group}:`)
    .showHelpAfterError(`Usage: millrace ${usage}\nExample: millrace ${example}`)
    .addHelpText('after', `\nExample:\n  millrace ${example}`);
  for (const [flags, description] of options) command.option(flags, description);
  if (usage.includes('<file>') || options.some(([flags]) => flags === ROWS[0])) {
    command.optionsGroup('For a file that does not show how it is written:');
    for (const { flags, help, parse = (text: unknown) => text } of FILE_FLAGS) {
      command.addOption(
        flags.includes('<') ? new Option(flags, help).argParser(parse) : new Option(flags, help),
      );
    }
  }
  command.action(async () => {
    const [{ runInSession }, loaded] = await Promise.all([import('./session.js'), load()]);
    if ('standalone' in loaded) return loaded.standalone(command.optsWithGlobals(), command.args);
    await runInSession(command.optsWithGlobals(), (session) =>
      loaded.run(session, command.args, command.opts<never>()),
    );
  });
}
