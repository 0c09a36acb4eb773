import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import type { PackageManifest } from '../../lib/aws/lambda-package.js';
import { loadConfig } from '../../lib/config/load-config.js';
import { PACKAGE_ROOT } from '../../lib/config/package-files.js';
import { bundleHandler } from '../../lib/constructs/bundle-handler.js';
import { findLocalFiles } from '../../lib/constructs/local-files.js';
import { diskFiles } from '../../lib/local/disk-files.js';
import { configOf, folderOf, ofType, ORDERS, SHOP, synthesize, UNBUNDLED } from './synthesize.js';

const HANDLERS = [
  'api',
  'stream',
  'backfill',
  'batch',
  'dataset',
  'scoring',
  'training',
  'upkeep',
  'deploy',
] as const;
const shop = synthesize();
const assetsIn = (folder: string) => readdirSync(folder).filter((name) => name.startsWith('asset.'));
const manifestOf = ({ packaged }: typeof shop) =>
  JSON.parse(packaged('backfill', 'manifest.json')) as PackageManifest;

describe("a function's package", () => {
  it.each(HANDLERS)(
    "of %s has the laptop's config to the character, and no path of this machine",
    (handler) => {
      expect(shop.packaged(handler, 'config.cjs')).toBe(loadConfig(shop.config).code);
      for (const file of readdirSync(shop.packageOf(handler))) {
        const text = shop.packaged(handler, file);
        expect(
          [PACKAGE_ROOT, dirname(shop.config)].filter((path) => text.includes(path)),
          file,
        ).toEqual([]);
      }
    },
  );

  it.each([
    ['api', 'dynamodb kinesis s3'],
    ['stream', 'dynamodb s3'],
    ['training', 'athena dynamodb glue s3'],
    ['deploy', 'dynamodb s3 sfn'],
  ] as const)('of %s has only the clients %s', (handler, clients) => {
    const { packages } = bundleHandler(handler);
    expect(
      packages
        .flatMap((name) => /^@aws-sdk\/client-(.*)/.exec(name)?.[1] ?? [])
        .sort()
        .join(' '),
    ).toBe(clients);
    expect(packages.filter((name) => /cdk|constructs|duckdb|lmdb|esbuild/.test(name))).toEqual([]);
  });

  it('of the API is CommonJS throughout, and holds every file that it loads', () => {
    const { files } = bundleHandler('api', { onnxModels: true, remoteModels: true });
    const loads = [
      ...Object.values(files)
        .join()
        .replaceAll(/\\?\n/g, '')
        .matchAll(/(\w+)\(?"\.\/(chunk-.*?)"/g),
    ];
    expect(new Set(loads.map(([, how]) => how))).toEqual(new Set(['require']));
    expect(Object.keys(files)).toEqual(expect.arrayContaining(loads.map(([, , file]) => file)));
  });

  it('is not made for a stack that is not being deployed', () => {
    const { assembly, compute } = synthesize({ context: UNBUNDLED });
    expect(assetsIn(assembly.directory)).toEqual([]);
    expect(ofType(compute, 'AWS::Lambda::Function')).toHaveLength(HANDLERS.length);
  });

  it.each([
    [
      'app.cjs',
      "const { App } = require('aws-cdk-lib'); const { FeaturePlatform } = require('millrace/cdk');",
    ],
    ['app.mjs', "import { App } from 'aws-cdk-lib'; import { FeaturePlatform } from 'millrace/cdk';"],
  ])("has the same hash from %s, with Millrace in the user's node_modules", async (app, imports) => {
    const cwd = folderOf({
      [app]: `${imports} new FeaturePlatform(new App({ outdir: 'out' }), 'Shop').node.root.synth();`,
      'millrace.config.ts': SHOP,
      'data/orders.csv': ORDERS,
    });
    const modules = join(cwd, 'node_modules');
    mkdirSync(modules);
    for (const name of readdirSync(join(PACKAGE_ROOT, 'node_modules'))) {
      symlinkSync(join(PACKAGE_ROOT, 'node_modules', name), join(modules, name), 'junction');
    }
    for (const part of ['dist', 'package.json']) {
      cpSync(join(PACKAGE_ROOT, part), join(modules, 'millrace', part), { recursive: true });
    }
    await promisify(execFile)(process.execPath, [app], {
      cwd,
      env: { ...process.env, CDK_VALIDATION: 'false' },
    });
    expect(assetsIn(join(cwd, 'out'))).toEqual(assetsIn(shop.assembly.directory));
  });
});

describe("a source's local files", () => {
  const names = [
    'a.csv',
    'b (1).csv',
    '[x].csv',
    '_SUCCESS',
    '.hidden',
    'in/c.csv',
    'in/_tmp/d.csv',
    'in-2/e.jsonl',
  ];
  const folder = folderOf(Object.fromEntries(names.map((name) => [`data/${name}`, name])));

  it.each([
    'data',
    'data/',
    'data/a.csv',
    'data/_SUCCESS',
    'data/[x].csv',
    'data/*.csv',
    'data/b (*',
    'data/**/*.csv',
    'data/in*',
    'data/{a,in/c}.csv',
  ])('at %s are those that the laptop finds', async (location) =>
    expect(findLocalFiles(folder, location)).toEqual(await diskFiles(folder).find(location)),
  );

  it('are published under their names, with keys that follow their content', () => {
    const { uploads } = manifestOf(shop);
    expect(uploads).toMatchObject([['orders', [{ name: 'data/orders.csv', size: ORDERS.length }]]]);
    const { assetKey, key } = uploads[0]![1][0]!;
    expect(readFileSync(join(shop.assembly.directory, `asset.${assetKey}`), 'utf8')).toBe(ORDERS);

    const changed = synthesize({
      config: configOf(SHOP, { 'data/orders.csv': ORDERS.replace('ann', 'bob') }),
    });
    expect(manifestOf(changed).uploads[0]![1][0]!.key).not.toBe(key);
    for (const task of ['PrepareTask', 'BackfillTask']) {
      expect(changed.compute.Resources[task]!.Properties).not.toEqual(
        shop.compute.Resources[task]!.Properties,
      );
    }
  });

  it('leave no absolute path behind when the config builds one', () => {
    const absolute = synthesize({
      config: configOf(SHOP.replace("'data/orders.csv'", "import.meta.dirname + '/data/orders.csv'")),
    });
    expect(manifestOf(absolute)).toEqual(manifestOf(shop));
  });

  it.each(['data/orders.csv', 'data/*.csv', 'millrace.config.ts/orders.csv'])(
    'only earn a warning when %s is missing',
    (location) => {
      const missing = synthesize({ config: configOf(SHOP.replace('data/orders.csv', location), {}) });
      expect(missing.artifactOf(missing.platform.computeStack).messages).toMatchObject([
        {
          level: 'warning',
          entry: { data: expect.stringContaining(`Source "orders" has no files at "${location}"`) },
        },
      ]);
    },
  );

  it('are refused when S3 could not copy them', () => {
    const config = configOf();
    truncateSync(join(dirname(config), 'data/orders.csv'), 5 * 2 ** 30 + 1);
    expect(() => synthesize({ config })).toThrow(/"orders": data\/orders.csv has 5368709121 bytes/);
  });
});
