import type { Model } from '../definitions/models.js';
import { BOOSTER_DEFAULTS } from '../learners/booster-options.js';
import { CART_DEFAULTS } from '../learners/cart.js';
import { LINEAR_DEFAULTS } from '../learners/linear.js';

const DEFAULTS = {
  'gradient-boosting': BOOSTER_DEFAULTS,
  'decision-tree': CART_DEFAULTS,
  linear: LINEAR_DEFAULTS,
  script: {
    include: ['*.py', 'requirements.txt'] as readonly string[],
    hyperparameters: {} as Readonly<Record<string, string | number | boolean>>,
    framework: 'scikit-learn',
    instance: 'ml.m5.large',
    concurrency: 4,
    maxMinutes: 60,
  },
};

type Kind = keyof typeof DEFAULTS;

/** A trainer with its defaults filled in. */
export type TrainerSettings = {
  [K in Kind]: Extract<NonNullable<Model['trainer']>, { kind: K }> & (typeof DEFAULTS)[K];
}[Kind];

export function trainerOf({ trainer = { kind: 'gradient-boosting' } }: Model): TrainerSettings {
  const given = Object.entries(trainer).filter(([, value]) => value !== undefined);
  return { ...DEFAULTS[trainer.kind], ...Object.fromEntries(given) } as TrainerSettings;
}
